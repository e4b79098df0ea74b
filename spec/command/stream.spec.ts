import { expect } from 'chai';
import { setTimeout as delay } from 'node:timers/promises';
import { jetstream } from 'reactive-nats/jetstream';
import { untakenSubjects } from '../../lib/command/stored/untaken-subjects.js';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { range, record } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { testStream } from '../support/streams.js';
import { interrupt, runCommand, succeeds } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const reading = (second, value = second) => ({ tag: 't', timestamp: START + second * 1000, value });
const summary = ({ start, partial, tags }) => [(start - START) / 60_000, tags.t.count, partial];

describe('the command with --stream', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });
  const flags = (name, ...more) => [
    'windows',
    '--server',
    server.url,
    '--stream',
    name,
    '--tag',
    'tag',
    '--json',
    ...more,
  ];

  it('reads the chosen subjects to the end, and shows that it catches up', async () => {
    const { name, fill } = await testStream(server);
    await fill(
      range(150).map((second) => reading(second)),
      ({ value }) => (value % 2 ? 'odd' : 'even'),
    );
    const { windows, stderr } = await succeeds(flags(name, '--no-follow', '--subjects', `${name}.odd`));
    expect(windows.map(summary)).to.deep.equal([
      [0, 30, false],
      [1, 30, false],
      [2, 15, true],
    ]);
    expect(stderr).to.contain('Catching up: 74 more').and.contain('Caught up.');
  });

  it('follows the stream, and prints the open window at SIGTERM', async () => {
    const { name, fill } = await testStream(server);
    await fill([reading(0)]);
    const run = runCommand(flags(name, '--window', '1h'));
    await run.shows('stderr', 'Caught up');
    await fill([reading(1), reading(3700)]);
    await run.shows('stdout', '\n');
    expect((await interrupt(run, 'SIGTERM')).windows.map(summary)).to.deep.equal([
      [0, 2, false],
      [60, 1, true],
    ]);
  });

  it("keeps a healthy device's readings when another's clock is 5 minutes fast", async () => {
    const { name, fill } = await testStream(server);
    const now = Date.now();
    const both = (index) => [
      { tag: 'fast', timestamp: now + 300_000 + index, value: 1 },
      { tag: 'healthy', timestamp: now + index, value: 1 },
    ];
    await fill(range(30).flatMap(both));
    // By this machine's clock, the healthy readings must be late when the replay begins.
    await delay(now + 6000 - Date.now());
    const { windows, stderr } = await succeeds(flags(name, '--no-follow', '--window', '100ms', '--lateness', '5s'));
    const total = (tag) => windows.reduce((sum, { tags }) => sum + (tags[tag]?.count ?? 0), 0);
    expect([total('healthy'), total('fast')], stderr).to.deep.equal([30, 30]);
  });

  it('names a stream that is not there, and creates it only when asked to', async () => {
    const more = ['--subjects', 'fresh.>', '--no-follow'];
    const { code, stderr } = await runCommand(flags('FRESH', ...more)).ended;
    expect(code).to.equal(1);
    expect(stderr).to.contain('There is no stream FRESH').and.contain('--create-stream');
    const created = await succeeds(
      flags('FRESH', ...more, '--store', 'fresh', '--create-stream', '1h', '--max-age', '2h'),
    );
    expect(created.stderr).to.contain('nothing new on fresh.>');
    const { streams } = jetstream(await connected(server));
    expect((await streams.info('FRESH')).config).to.deep.include({ subjects: ['fresh.>'], max_age: 3600e9 });
    expect((await streams.info('WINDOWS_fresh')).config.max_age).to.equal(7200e9);
  });

  it('asks again for a stream whose first question is dropped, as a cluster does while it makes one', async () => {
    const { nats, name } = await testStream(server);
    const dropped = record(nats.observe('dropped'));
    await nats.flush();
    const proxy = await testProxy(server.port);
    let hasDropped = false;
    proxy.toServer = (bytes) => {
      const question = `$JS.API.STREAM.INFO.${name}`;
      if (hasDropped || !bytes.includes(question)) return bytes;
      hasDropped = true;
      return bytes.toString().replace(question, 'dropped');
    };
    const { stderr } = await succeeds(['windows', '--server', proxy.url, '--stream', name, '--no-follow']);
    expect(stderr).to.contain(`The stream ${name} is empty`);
    expect(dropped.values).to.have.length(1);
  });

  it('says that a stream which is there already does not keep the subjects', async function () {
    // 2.9 refuses such a filter, which ends the command with an error after the same note.
    if (!isAtLeast(server, '2.10')) this.skip();
    const { name } = await testStream(server);
    const { stderr } = await succeeds(flags(name, '--no-follow', '--subjects', 'other.>', '--create-stream', '1h'));
    expect(stderr).to.contain(`does not keep what is published on other.>: it takes only ${name}.>`);
  });

  it('knows which subjects a stream cannot get', () => {
    const config = { name: 'PLANT', subjects: ['a.*.c', 'b.>'] };
    const taken = ['>', 'a.>', 'a.b.*', '*.x', 'b.x.y'];
    const untaken = ['a.b', 'a.b.d', 'a.b.c.>', 'b', 'c.>'];
    expect(untakenSubjects(config, [...taken, ...untaken])).to.deep.equal(untaken);
    expect(untakenSubjects({ ...config, sources: [{ name: 'EDGE' }] }, untaken)).to.deep.equal([]);
  });

  describe('and --store', () => {
    const history = async (name) => (await succeeds(['history', name, '--server', server.url, '--json'])).windows;

    for (const signal of ['SIGTERM', 'SIGKILL']) {
      it(`stores a window whole and once, if ${signal} hands it to another worker`, async () => {
        needsPosixSignals();
        const { name, fill } = await testStream(server);
        const job = flags(name, '--store', name, '--window', '1h', '--counters', 't');
        await fill([0, 1800, 3700].map((second) => reading(second)));
        const first = runCommand(job);
        await first.shows('stdout', '\n');
        const second = runCommand(job);
        await second.shows('stderr', 'is on standby');
        first.child.kill(signal);
        expect((await first.ended).code).to.equal(signal === 'SIGTERM' ? 0 : null);
        await fill([5000, 7300].map((second) => reading(second)));
        await second.shows('stdout', '\n');
        expect((await interrupt(second, 'SIGTERM')).stderr).to.contain('has taken the job');

        const stored = await history(name);
        expect(stored.map(summary)).to.deep.equal([
          [0, 2, false],
          [60, 2, false],
        ]);
        expect(stored.map(({ tags }) => tags.t.increase)).to.deep.equal([1800, 3200]);
      });
    }

    it('reports what it leaves out, and goes on with the flags of the output changed', async () => {
      const { name, fill } = await testStream(server);
      await fill([reading(0, 5), reading(1, -9999), reading(2, 'broken'), { tag: '' }, reading(70)]);
      const job = flags(name, '--store', name, '--no-follow', '--missing', '-9999');
      const { windows, stderr } = await succeeds(job);
      expect(windows[0].tags.t).to.include({ count: 1, mean: 5, bad: 1 });
      expect(stderr).to.contain('bad-value: 1, undecodable: 1');

      await succeeds(job.filter((flag) => flag !== '--json'));
    });

    it('goes on with other flags, and leaves the stored windows as they are', async () => {
      const { name, fill } = await testStream(server);
      await fill([0, 30, 70].map((second) => reading(second)));
      const job = flags(name, '--store', name, '--no-follow');
      const [first] = (await succeeds(job)).windows;
      await fill([100, 130, 160, 190].map((second) => reading(second)));
      const changed = ['--counters', 't', '--lateness', '5s', '--revise', '1h', '--drop-repeats'];
      expect((await succeeds([...job, ...changed])).stderr).to.match(/continues with other options.*--counters t/);
      const stored = await history(name);
      expect(stored[0]).to.deep.equal(first);
      expect(stored.map(summary)).to.deep.equal([0, 1, 2].map((minute) => [minute, 2, false]));
      expect(stored[2].tags.t.increase).to.equal(60);
    });

    it('ends with the code 2 when a worker with other flags takes the job over', async () => {
      const { name, fill } = await testStream(server);
      await fill([reading(0)]);
      const first = runCommand(flags(name, '--store', name));
      await first.shows('stderr', 'Caught up');
      runCommand(flags(name, '--store', name, '--counters', 't'));
      const { code, stderr } = await first.ended;
      expect(code, stderr).to.equal(2);
      expect(stderr).to.contain('with the flags of the other');
    });

    it('stores the last window before a silence', async () => {
      const { name, fill } = await testStream(server);
      await fill([reading(59)]);
      const run = runCommand(flags(name, '--store', name));
      await run.shows('stdout', '\n');
      expect((await interrupt(run)).windows.map(summary)).to.deep.equal([[0, 1, false]]);
    });
  });
});
