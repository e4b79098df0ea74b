import { expect } from 'chai';
import { setTimeout as delay } from 'node:timers/promises';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../support/clients.js';
import { range, record } from '../support/record.js';
import { sharedServer, testHubAndLeaf, testServer } from '../support/servers.js';
import { testStream } from '../support/streams.js';
import { interrupt, runCommand, scratchFile, succeeds } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const reading = (minute) => ({ tag: 't', timestamp: START + minute * 60_000, value: minute });
const job = (url, name, ...more) => ['windows', '--server', url, '--stream', name, '--store', name, '--json', ...more];

/** The standard error of a run, which must give this exit code. */
async function fails(exitCode, args) {
  const { code, stderr } = await runCommand(args).ended;
  expect(code, stderr).to.equal(exitCode);
  return stderr;
}

describe('the command, when it cannot go on', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  async function stoppedJob() {
    const stream = await testStream(server);
    await stream.fill([0, 1, 2].map(reading));
    // Readings are due for a checkpoint when they are a second old.
    await delay(1100);
    const args = job(server.url, stream.name, '--no-follow');
    await succeeds(args);
    return { ...stream, args };
  }

  it('names the flags that a job cannot change, and blames them for nothing else', async () => {
    const { js, name, args } = await stoppedJob();
    const changed = await fails(2, [...args, '--window', '5m', '--revise', '1h']);
    expect(changed).to.contain('A job keeps its --window').and.contain('Give --store a new name');
    expect(changed).to.not.match(/--revise|--hop/);
    await js.streams.delete(`WINDOWS_${name}`);
    expect(await fails(2, args))
      .to.contain(`Delete WINDOWSTATE_${name}`)
      .and.not.contain('flags');
  });

  it('gives the code 2, at which a service stops, for a source that was trimmed or recreated', async () => {
    const { js, name, fill, args } = await stoppedJob();
    await fill([3, 4].map(reading));
    await js.streams.purge(name, { keep: 1 });
    expect(await fails(2, args)).to.contain('--accept-trimmed');
    await js.streams.delete(name);
    await js.streams.add({ name, subjects: [`${name}.>`] });
    expect(await fails(2, args)).to.contain('Give --store a new name');
  });

  describe('at a limit', () => {
    const lastError = (stderr) => stderr.slice(stderr.indexOf('Error:'));
    const counts = ({ windows }) => windows.map(({ tags }) => Object.values(tags).filter(({ count }) => count).length);

    for (const wayOut of ['--max-tags 9', '--max-tags 3 --stale-after 1m']) {
      it(`ends a job with the code 2, and goes on with ${wayOut}`, async () => {
        const { name, fill } = await testStream(server);
        await fill(range(7).map((minute) => ({ ...reading(minute), tag: `order${minute}` })));
        const args = job(server.url, name, '--no-follow', '--tag', 'tag', '--revise', '0', '--lateness', '0');
        for (let run = 0; run < 2; run++) {
          expect(lastError(await fails(2, [...args, '--max-tags', '3']))).to.match(/--max-tags.*--stale-after/);
        }
        await succeeds([...args, ...wayOut.split(' ')]);
        const stored = await succeeds(['history', name, '--server', server.url, '--json']);
        expect(counts(stored)).to.deep.equal([1, 1, 1, 1, 1, 1]);
      });
    }

    for (const wayOut of ['--max-samples 100 --percentiles 50', '--max-samples 10']) {
      it(`names --max-samples, and goes on with ${wayOut}`, async () => {
        const { name, fill } = await testStream(server);
        await fill([...range(50).map((step) => reading(step / 60)), reading(2)]);
        const args = job(server.url, name, '--no-follow', '--revise', '0');
        const limited = ['--max-samples', '10', '--percentiles', '50'];
        expect(lastError(await fails(2, [...args, ...limited]))).to.match(/--max-samples.*--percentiles/);
        const { windows } = await succeeds([...args, ...wayOut.split(' ')]);
        expect(Object.values(windows[0].tags)[0].count).to.equal(50);
      });
    }

    it('ends a run that stores nothing with the code 1', async () => {
      const file = scratchFile(`time,a,b\n${START},1,2`);
      expect(lastError(await fails(1, ['windows', '--csv', file, '--max-tags', '1']))).to.contain('--max-tags');
    });
  });

  it('says why a stream cannot be created', async () => {
    const { name } = await testStream(server);
    const creating = (subjects, ...more) =>
      job(server.url, 'NEW', '--subjects', subjects, '--create-stream', '1d', ...more);
    expect(await fails(2, creating(`free,${name}.a`))).to.contain(`--stream ${name}`);
    expect(await fails(2, creating('>'))).to.contain('Give --subjects');
    expect(await fails(1, creating('free', '--replicas', '3'))).to.contain('Leave --replicas out');
  });

  it('runs in an account that requires max_bytes, on the streams that its errors describe', async () => {
    const account = 'A { jetstream { max_bytes_required: true }, users [{ user: a, password: a }] }';
    const strict = await testServer({ jetstream: true, config: `accounts { ${account} }\nno_auth_user: a` });
    const js = jetstream(await connected(strict));
    const args = job(strict.url, 'PLANT', '--no-follow', '--subjects', 't', '--create-stream', '1d');
    expect(await fails(2, args)).to.contain('Create it yourself with max_bytes');
    await js.streams.add({ name: 'PLANT', subjects: ['t'], max_bytes: 1e6 });
    for (const name of ['WINDOWSTATE_PLANT', 'WINDOWS_PLANT']) {
      const config = JSON.parse(/{.*}/.exec(await fails(1, args))[0]);
      expect(config.name).to.equal(name);
      await js.streams.add({ ...config, max_bytes: 1e6 });
    }
    for (const minute of [0, 1.5]) await js.publish('t', reading(minute));
    expect((await succeeds(args)).windows.map(({ start }) => start)).to.deep.equal([START]);
  });

  it('says once, and not at each try, that it waits for room', async () => {
    const { js, name, fill } = await stoppedJob();
    const { state } = await js.streams.info(`WINDOWS_${name}`);
    // The one message is the next worker's fence.
    await js.streams.update(`WINDOWS_${name}`, { max_msgs: state.messages + 1 });
    await fill([reading(4)]);
    const nats = await connected(server);
    const tries = record(nats.observe(`$WIN.${name}.*.windows.head`));
    await nats.flush();
    const run = runCommand(job(server.url, name));
    await tries.count(3);
    await js.streams.update(`WINDOWS_${name}`, { max_msgs: -1 });
    await run.shows('stdout', '\n');
    expect((await interrupt(run)).stderr.match(/has room/g)).to.have.length(1);
  });

  it('ends a history whose domain does not answer, and names --domain for a job that is elsewhere', async () => {
    const { hub, leaf } = await testHubAndLeaf();
    expect(await fails(1, ['history', 'minutes', '--server', leaf.url, '--domain', 'hbu'])).to.contain('--domain');
    expect(await fails(1, ['history', 'minutes', '--server', hub.url])).to.contain('--domain');
  });

  it('says how to log in', async () => {
    const { url } = await testServer({ config: 'authorization { user: a, password: b }' });
    expect(await fails(1, ['history', 'minutes', '--server', url]))
      .to.contain('--creds')
      .and.contain('user:password@');
  });

  it('makes no file named -, and gives examples of an age that it would take', async () => {
    expect(await fails(2, ['history', 'minutes', '--server', server.url, '--csv', '-'])).to.contain('name of a file');
    expect(await fails(2, job(server.url, 'PLANT', '--max-age', '1y')))
      .to.contain('365d')
      .and.not.contain('500ms');
  });
});
