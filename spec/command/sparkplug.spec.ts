import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { get as sparkplugCodec } from 'sparkplug-payload';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { interrupt, runCommand } from './program.js';

const { encodePayload, decodePayload } = sparkplugCodec('spBv1.0');
const subjectOf = (type) => `spBv1//0.line.${type}.edge`;

/** A node with one metric, which sends data by its alias, and a birth when it is asked for one. */
async function startNode() {
  const server = await testServer({ jetstream: true });
  const nats = await connected(server);
  await jetstream(nats).streams.add({ name: 'LINE', subjects: ['spBv1//0.>'] });
  let seq = 7;

  function send(type, value, lostBefore = 0) {
    seq = type === 'NBIRTH' ? 0 : seq + 1 + lostBefore;
    const metric = { ...(type === 'NBIRTH' && { name: 'Flow' }), alias: 1, type: 'Int32', value };
    nats.publish(subjectOf(type), encodePayload({ timestamp: Date.now(), seq, metrics: [metric] }));
    return nats.flush();
  }

  const requests = record(nats.observe(subjectOf('NCMD')));
  await nats.flush();
  const start = (flags) =>
    runCommand(['windows', '--server', server.url, '--format', 'sparkplug', '--json', '--window', '200ms', ...flags]);
  return { send, requests, start };
}

describe('the command with Sparkplug', function () {
  this.timeout(120_000);

  const inputs = {
    watching: ['--subjects', 'spBv1//0.>'],
    'following a stream': ['--stream', 'LINE'],
    'running a job': ['--stream', 'LINE', '--store', 'flow'],
  };
  for (const [input, flags] of Object.entries(inputs)) {
    it(`asks for the birth that it has missed with --rebirth, ${input}`, async () => {
      const { send, requests, start } = await startNode();
      const run = start([...flags, '--rebirth']);
      await run.shows('stderr', 'Ctrl-C');
      await send('NDATA', 4);
      await requests.count(1);
      expect(decodePayload(requests.data()[0]).metrics[0]).to.include({ name: 'Node Control/Rebirth', value: true });
      await send('NBIRTH', -5);
      await run.shows('stdout', '"mean":-5');
      expect((await interrupt(run)).stderr).to.contain('"line/edge" was missed');
    });

    it(`names --rebirth, sends nothing, and ends with the code 1 without it, ${input}`, async () => {
      const { send, requests, start } = await startNode();
      const run = start(flags);
      await run.shows('stderr', 'Ctrl-C');
      await send('NDATA', 4);
      await run.shows('stderr', '--rebirth asks');
      run.child.kill('SIGTERM');
      const { code, stderr } = await run.ended;
      expect([code, requests.values]).to.deep.equal([1, []]);
      expect(stderr).to.contain('Error: No good reading came');
    });
  }

  it('takes no value with --rebirth between a lost message and the next birth', async () => {
    const { send, start } = await startNode();
    await send('NBIRTH', 1);
    await send('NDATA', 99, 1);
    await send('NBIRTH', 2);
    const run = start(['--stream', 'LINE', '--rebirth']);
    await run.shows('stdout', '"last":2');
    const { windows } = await interrupt(run);
    expect(windows.reduce((sum, { tags }) => sum + tags['line/edge/Flow'].sum, 0)).to.equal(3);
  });

  it('does not ask for a birth that lies further on in the stream', async () => {
    const { send, requests, start } = await startNode();
    await send('NDATA', 4);
    await send('NBIRTH', 5);
    const run = start(['--stream', 'LINE', '--rebirth']);
    await run.shows('stdout', '"mean":5');
    await interrupt(run);
    await send('NDATA', 6);
    expect(requests.values).to.deep.equal([]);
  });

  it('fails each run of a job for which retention has removed the births', async () => {
    const { send, start } = await startNode();
    for (const value of [4, 5]) {
      await send('NDATA', value);
      const { code, stderr } = await start(['--stream', 'LINE', '--store', 'flow', '--no-follow']).ended;
      expect(code, stderr).to.equal(1);
      expect(stderr).to.contain('--rebirth, without --no-follow, asks');
    }
  });
});
