import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { recordWindows } from 'reactive-nats/historian';
import { calendar, increase, percentile } from 'reactive-nats/operators';
import { eventually, range, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { readerOf } from '../support/streams.js';
import { rows, seconds, testJob } from './jobs.js';

const windows = { size: 10_000 };

describe('recordWindows, with bad input', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  /** A job that has stored two windows, and is stopped in the third. */
  async function stoppedJob(base = { windows }) {
    const job = await testJob(server, base);
    await job.fill(seconds(0, 25));
    const worker = job.start();
    await worker.count(2);
    await job.checkpointed();
    worker.unsubscribe();
    await eventually(async () => (await job.storedRecord()).data.worker === null);
    return { ...job, before: await job.read() };
  }

  async function expectRefusal(job, code, words, changes = {}) {
    const error = await rejection(job.run(changes));
    expect(error.code).to.equal(code);
    expect(error.message).to.contain(words);
    deepStrictEqual(await job.read(), job.before);
  }

  it('reports a poison message and passes over it', async () => {
    const errors = [];
    const job = await testJob(server, { windows, onError: (error, { seq }) => errors.push([error.code, seq]) });
    await job.fill([...seconds(0, 5), 'not json', { no: 'list' }, ...seconds(5, 25)]);
    await job.run();
    expect(errors).to.eql([6, 7].map((seq) => ['DECODE', seq]));
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('hands onError messages of any size that stay as they are', async () => {
    const kept = [];
    const job = await testJob(server, { windows, onError: (_error, message) => kept.push(message) });
    const poison = range(200).map((n) => `${n}!`.padEnd(13 * n, String(n)));
    await job.fill(poison);
    await job.run();
    expect(kept.map(({ data }) => new TextDecoder().decode(data))).to.eql(poison);
  });

  it('names each option that differs from what is stored', async () => {
    const figures = { made: increase(), p: percentile(50) };
    const job = await stoppedJob({ windows: { ...windows, figures } });
    const other = await testJob(server, {});
    const sources = { stream: other.stream, filter: `${job.stream}.x`, version: 2, format: { ...rows, name: 'other' } };
    for (const [name, value] of Object.entries(sources)) {
      await expectRefusal(job, 'BAD_RESUME', `${name} was`, { [name]: value });
    }
    const spans = ['size', 'hop', 'offset', 'lateness', 'reviseFor', 'idleTimeout', 'maxSkew', 'maxHold', 'staleAfter'];
    for (const [name, value] of [
      ...spans.map((span) => [span, 5000]),
      ['size', calendar({ every: 'day', timeZone: 'UTC' })],
      ['dropRepeats', true],
      ['emitEmpty', false],
      ['figures', { ...figures, made: increase({ rollover: 10 }) }],
      ['figures', { ...figures, p: percentile(95) }],
    ]) {
      await expectRefusal(job, 'BAD_RESUME', `${name} was`, { windows: { ...job.options.windows, [name]: value } });
    }
  });

  it('takes other limits and callbacks, and defaults that are spelled out', async () => {
    const job = await stoppedJob();
    await job.fill(seconds(25, 35));
    const spelled = { ...windows, hop: 10_000, lateness: 0, emitEmpty: false, maxTags: 5, onReject() {} };
    await job.run({ windows: spelled, version: 1, maxAge: 60_000 });
    deepStrictEqual(await job.read(), await job.expected());
    expect((await job.js.streams.info(job.windowsStream)).config.max_age).to.equal(60e9);
  });

  it('goes on after a limit is raised, and loses no correction that the limit had hurried', async () => {
    const job = await testJob(server, { windows: { ...windows, reviseFor: 60_000 } });
    const late = (first, end) => seconds(first, end, ['late']);
    await job.fill([...seconds(0, 25), ...late(0, 10), ...late(10, 20), ...seconds(25, 45)]);
    const error = await rejection(job.run({ windows: { ...job.options.windows, maxSamples: 53 } }));
    expect(error.code).to.equal('LIMIT');
    expect((await job.read())[0].revision).to.equal(1);
    await job.run();
    const figuresOf = (list) => list.map(({ start, tags }) => ({ start, tags }));
    const expected = new Map((await job.expected()).map((window) => [window.start, window]));
    deepStrictEqual(figuresOf(await job.read()), figuresOf([...expected.values()]));
  });

  for (const [what, text, words] of [
    ['damaged', '{"format":1,"sha', 'damaged'],
    ['foreign', '{"hello":1}', 'not from recordWindows'],
    ['from a later release', '{"format":3}', 'later release'],
  ]) {
    it(`refuses a record that is ${what}`, async () => {
      const job = await stoppedJob();
      await job.js.publish((await job.storedRecord()).subject, text);
      await expectRefusal(job, 'BAD_RESUME', words);
    });
  }

  it('refuses a checkpoint that is changed, or gone', async () => {
    const job = await stoppedJob();
    const part = await job.js.streams.getMessage(job.stateStream, (await job.storedRecord()).data.checkpoint.first);
    await job.js.publish(part.subject, new TextDecoder().decode(part.data).replace('"next":26', '"next":27'));
    await expectRefusal(job, 'BAD_RESUME', 'checkpoint');
    await job.js.streams.purge(job.stateStream);
    await expectRefusal(job, 'BAD_RESUME', 'new name');
    await job.js.streams.delete(job.stateStream);
    await expectRefusal(job, 'BAD_RESUME', 'new name');
  });

  it('refuses to go on without its windows, and begins again once its state is deleted too', async () => {
    const job = await stoppedJob();
    await job.js.streams.delete(job.windowsStream);
    expect((await rejection(job.run())).message)
      .to.contain(`Delete ${job.stateStream}`)
      .and.not.contain('can still be read');
    await job.js.streams.delete(job.stateStream);
    deepStrictEqual(await job.run(), job.before);
  });

  for (const length of [5, 60]) {
    it(`refuses a source that was recreated with ${length} messages`, async () => {
      const job = await stoppedJob();
      await job.js.streams.delete(job.stream);
      await job.js.streams.add({ name: job.stream, subjects: [`${job.stream}.>`] });
      await job.fill(seconds(100, 100 + length));
      await expectRefusal(job, 'STREAM_RECREATED', 'new name');
    });
  }

  it('says that a source which is deleted under it takes a new name', async () => {
    const job = await stoppedJob();
    await job.fill(seconds(25, 35));
    const error = await rejection(
      recordWindows(job.js, job.name, job.options).forEach(() => job.js.streams.delete(job.stream)),
    );
    expect(error.code).to.equal('STREAM_NOT_FOUND');
    expect(error.message).to.contain(`${job.stream} is gone`).and.contain('new name');
  });

  it('errors if retention has removed what it needs, unless acceptTrimmed is set', async () => {
    const job = await stoppedJob();
    await job.fill(seconds(25, 45));
    await job.js.streams.purge(job.stream, { seq: 29 });
    await expectRefusal(job, 'EVENTS_MISSED', 'acceptTrimmed');
    const stored = await job.run({ acceptTrimmed: true });
    expect(stored.map(({ tags }) => tags.a.count)).to.eql([7, 10]);
    expect(job.nats.events.ofType('gap')).to.have.length(1);
  });

  it('does not revise a stored window with less than it was made of', async () => {
    const job = await testJob(server, { windows: { ...windows, reviseFor: 60_000 } });
    await job.fill(seconds(0, 25));
    const before = await job.run();
    await job.js.streams.purge(job.stream, { seq: 8 });
    await job.fill([[['a', 1, 1]], ...seconds(25, 35)]);
    await job.run({ acceptTrimmed: true });
    expect((await job.read())[0].tags.a.count).to.be.at.least(before[0].tags.a.count);
  });

  it('needs nothing that its checkpoint is past, and begins with what a trimmed stream has', async () => {
    const job = await stoppedJob();
    await job.js.streams.purge(job.stream);
    await job.fill(seconds(25, 45));
    expect((await job.run()).map(({ tags }) => tags.a.count)).to.eql([10, 10]);
    const fresh = await testJob(server, { windows, stream: job.stream });
    expect((await fresh.start().count(2)).map(({ tags }) => tags.a.count)).to.eql([5, 10]);
  });

  it('stops reading while its output is full, and goes on when there is room', async () => {
    const job = await stoppedJob();
    const { state } = await job.js.streams.info(job.windowsStream);
    await job.js.streams.update(job.windowsStream, { max_msgs: state.messages + 2 });
    await job.fill([...seconds(25, 55), ...Array(20_000).fill([]), ...seconds(55, 65)]);
    const worker = job.start();
    await job.nats.events.until((events) => events.filter(({ error }) => error?.code === 'STREAM_FULL').length > 1);
    const consumer = await readerOf(job.js, job.stream);
    expect(consumer.num_pending).to.be.above(5000);
    await job.js.streams.update(job.windowsStream, { max_msgs: -1 });
    await worker.count(4);
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('errors for a figure that throws or cannot be stored', async () => {
    const job = await testJob(server, {});
    await job.fill(seconds(0, 15));
    const runWith = (mine) => rejection(job.run({ windows: { ...windows, figures: { mine } } }));
    expect((await runWith(() => expect.fail('Mine'))).message).to.equal('Mine');
    expect(await runWith(() => new Float64Array(1))).to.include({ code: 'ENCODE' });
    expect(await job.read()).to.eql([]);
  });

  it('creates nothing for a source that is missing, and refuses bad options at the call', async () => {
    const job = await testJob(server, { windows });
    expect((await rejection(job.run({ stream: 'MISSPELT' }))).code).to.equal('STREAM_NOT_FOUND');
    expect((await rejection(job.js.streams.info(job.stateStream))).code).to.equal('STREAM_NOT_FOUND');
    const bad = [
      { format: {} },
      { windows: {} },
      { windows: { size: 1, time: () => 0 } },
      { replicas: 0 },
      { maxAge: 1 },
    ];
    for (const change of bad) {
      expect(thrown(() => recordWindows(job.js, 'a', { ...job.options, ...change })).code).to.equal('BAD_OPTION');
    }
  });
});
