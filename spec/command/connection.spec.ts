import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { freePort } from 'reactive-nats/testing';
import { clientOptions } from '../../lib/command/connection.js';
import { runNode } from '../demos/program.js';
import { createAuthority } from '../support/certificates.js';
import { connected } from '../support/clients.js';
import { createOperator } from '../support/operator.js';
import { range, record } from '../support/record.js';
import { testHubAndLeaf, testServer } from '../support/servers.js';
import { jsonLines, runCommand, scratchFile, succeeds } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const LISTEN = ['windows', '--subjects', 'a', '--duration', '1ms'];

describe("the command's connection", function () {
  this.timeout(120_000);

  it('logs in with --creds or NATS_CREDS, on the server of NATS_URL', async () => {
    const operator = await createOperator();
    const { url } = await testServer({ config: operator.config });
    const creds = scratchFile((await operator.user()).creds);
    await succeeds(LISTEN, { NATS_URL: url, NATS_CREDS: creds });
    const overruled = { NATS_URL: `127.0.0.1:${await freePort()}`, NATS_CREDS: 'missing.creds' };
    await succeeds([...LISTEN, '--server', url, '--creds', creds], overruled);
    expect((await runCommand(LISTEN, { NATS_URL: url }).ended).code).to.equal(1);
  });

  it('uses the files for mutual TLS', async () => {
    const authority = createAuthority('plant');
    const { url } = await testServer({ config: authority.issue('127.0.0.1').block('verify: true') });
    const { certFile, keyFile } = authority.issue('worker@plant.test');
    await succeeds([
      ...LISTEN,
      '--server',
      url,
      '--tlsca',
      authority.caFile,
      '--tlscert',
      certFile,
      '--tlskey',
      keyFile,
    ]);
    const { code, stderr } = await runCommand([...LISTEN, '--server', url]).ended;
    expect([code, stderr.includes('--tlsca')]).to.deep.equal([1, true]);
  });

  it('takes the TLS files from the variables of the official CLI, unless a flag names them', () => {
    const [caFile, certFile, keyFile, other] = ['ca', 'cert', 'key', 'other'].map((text) => scratchFile(text));
    const variables = { NATS_CA: caFile, NATS_CERT: certFile, NATS_KEY: keyFile };
    expect(clientOptions({}, variables, '.').tls).to.include({ caFile, certFile, keyFile });
    expect(clientOptions({ tlsca: other }, variables, '.').tls).to.include({ caFile: other, certFile });
    expect(() => clientOptions({}, { NATS_CERT: certFile }, '.')).to.throw('go together');
  });

  it('names a file that cannot be read, and lets a login in the URL go before NATS_CREDS', () => {
    const variables = { NATS_CREDS: 'missing.creds' };
    expect(() => clientOptions({}, variables, '.')).to.throw(/NATS_CREDS cannot be read.*missing\.creds/);
    expect(() => clientOptions({ tlscert: 'package.json' }, {}, '.')).to.throw('go together');
    expect(clientOptions({ server: 'nats://u:p@plant' }, variables, '.').authenticator).to.equal(undefined);
  });

  it("stores and reads windows in the hub's domain, through a leaf node", async () => {
    const { hub, leaf } = await testHubAndLeaf();
    const js = jetstream(await connected(hub));
    await js.streams.add({ name: 'PLANT', subjects: ['t'] });
    for (const value of [0, 70]) await js.publish('t', { timestamp: START + value * 1000, value });
    const flags = ['--server', leaf.url, '--domain', 'hub', '--json'];
    const stored = await succeeds(['windows', '--stream', 'PLANT', '--store', 'minutes', '--no-follow', ...flags]);
    expect(stored.windows.map(({ start }) => start)).to.deep.equal([START]);
    expect((await succeeds(['history', 'minutes', ...flags])).windows).to.deep.equal(stored.windows);
  });

  it('is not made for a recording, and the variables do not move npm start to another server', async () => {
    const variables = { NATS_URL: `127.0.0.1:${await freePort()}`, NATS_CREDS: 'missing.creds' };
    const recording = ['windows', '--csv', scratchFile(`time,a\n${START},1\n`), '--json'];
    expect((await succeeds(recording, { ...variables, NATS_SERVER_BIN: 'missing' })).windows).to.have.length(1);
    const published = await runNode(['scripts/demo.js', ...recording, '--publish', 'sums'], variables).ended;
    expect([published.code, jsonLines(published.stdout).length], published.stderr).to.deep.equal([0, 1]);
    const plant = await runNode(['scripts/demo.js', 'windows', '--duration', '1ms'], variables).ended;
    expect(plant.code, plant.stderr).to.equal(0);
  });

  it('publishes a window that is too large in parts, and reports a tag that fits none', async () => {
    const server = await testServer({ config: 'max_payload: 2000' });
    const nats = await connected(server);
    const messages = record(nats.observe('sums', { codec: json() }));
    await nats.flush();
    const tags = ['__proto__', ...range(60).map((index) => `温度${index}`)];
    const file = scratchFile(`time,${tags},${'x'.repeat(2000)}\n${START},${tags.map(() => 1)},1\n`);
    const { windows, stderr } = await succeeds(['windows', '--csv', file, '--publish', 'sums', '--json'], {
      NATS_URL: server.url,
    });
    await nats.flush();

    const parts = messages.data();
    expect(parts.length).to.be.within(5, 10);
    expect(parts.map(({ start, part, parts }) => [start, part, parts])).to.deep.equal(
      range(parts.length, 1).map((part) => [START, part, parts.length]),
    );
    expect(parts.flatMap((part) => Object.entries(part.tags))).to.deep.equal(
      Object.entries(windows[0].tags).slice(0, -1),
    );
    expect(stderr).to.contain('several messages').and.contain('unpublished: 1');
  });
});
