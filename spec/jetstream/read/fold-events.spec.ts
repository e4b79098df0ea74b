import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { json } from 'reactive-nats';
import { foldEvents } from 'reactive-nats/jetstream';
import { eventually, range, record, rejection } from '../../support/record.js';
import { sharedServer, testServer } from '../../support/servers.js';
import { behindProxy, testStream } from '../../support/streams.js';

const fold = (js, name, options = {}) =>
  foldEvents(js, name, { codec: json(), initial: [], reduce: (list, { data }) => [...list, data], ...options });
const first = (...args) => firstValueFrom(fold(...args));
const saved = async (...args) => JSON.parse(JSON.stringify(await first(...args)));

describe('foldEvents', () => {
  const server = sharedServer({ jetstream: true });

  it('emits once when it has caught up, also for an empty stream, and then for each event', async () => {
    const { js, name, fill } = await testStream(server);
    expect(await first(js, name)).to.deep.include({ state: [], seq: 0 });
    await fill([1, 2, 3]);
    const states = record(fold(js, name));
    await states.count(1);
    await fill([4, 5]);
    expect((await states.count(3)).map(({ state, seq }) => [state.join(''), seq])).to.eql([
      ['123', 3],
      ['1234', 4],
      ['12345', 5],
    ]);
  });

  it('resumes from an emission that went through JSON, and reads only what is new', async () => {
    const { js, name, fill } = await testStream(server);
    const empty = await saved(js, name);
    await fill([1, 2]);
    const resume = await saved(js, name, { resume: empty });
    expect(await first(js, name, { resume })).to.eql(resume);
    await fill([3]);
    await js.streams.purge(name, { seq: 3 });
    expect(await first(js, name, { resume })).to.deep.include({ state: [1, 2, 3], seq: 3 });
  });

  it('takes the trimming of other subjects for no loss', async () => {
    const { js, name, fill } = await testStream(server);
    const filter = `${name}.a`;
    await fill([1, 2, 3], (n) => (n === 1 ? 'a' : 'b'));
    const resume = await saved(js, name, { filter });
    await js.streams.purge(name);
    await fill([4], () => 'a');
    expect((await first(js, name, { filter, resume })).state).to.eql([1, 4]);
  });

  it('refuses an emission of another stream or filter, a damaged one, and one from a later format', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([1]);
    const resume = await saved(js, name);
    const misfits = [
      first(js, 'OTHER', { resume }),
      first(js, name, { resume, filter: `${name}.x` }),
      ...[{ seq: 9 }, { mark: undefined }, { mark: resume.mark.replace('v1', 'v2') }].map((change) =>
        first(js, name, { resume: { ...resume, ...change } }),
      ),
    ];
    for (const error of await Promise.all(misfits.map(rejection))) expect(error.code).to.equal('BAD_RESUME');
  });

  for (const count of [0, 2, 5]) {
    it(`errors for a stream that was recreated with ${count} events`, async () => {
      const { js, name, fill } = await testStream(server);
      await fill([1, 2]);
      const resumes = [{}, { filter: `${name}.none` }].map(async (options) => ({
        ...options,
        resume: await saved(js, name, options),
      }));
      await Promise.all(resumes);
      await js.streams.delete(name);
      await js.streams.add({ name, subjects: [`${name}.>`] });
      await fill(range(count));
      for (const options of resumes)
        expect((await rejection(first(js, name, await options))).code).to.equal('STREAM_RECREATED');
    });
  }

  it('tells a recreated stream from the same one when the message that identified it is gone', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([1, 2]);
    const resume = await saved(js, name);
    await fill([3]);
    await js.streams.deleteMessage(name, 2);
    expect((await first(js, name, { resume })).state).to.eql([1, 2, 3]);

    await js.streams.delete(name);
    await js.streams.add({ name, subjects: [`${name}.>`] });
    await fill([7, 8, 9]);
    await js.streams.deleteMessage(name, 2);
    expect((await rejection(first(js, name, { resume }))).code).to.equal('STREAM_RECREATED');
  });

  it('resumes after restarts and an update of the stream', async () => {
    const own = await testServer({ jetstream: true });
    const { js, name, fill } = await testStream(own);
    await fill([1]);
    const resume = await saved(js, name);
    await own.restart();
    await fill([2]);
    await js.streams.update(name, { description: 'changed' });
    await own.restart();
    expect((await first(js, name, { resume })).state).to.eql([1, 2]);
  });

  it('errors for a trimmed stream, unless a fresh fold accepts that', async () => {
    const { js, name, fill } = await testStream(server, { max_msgs: 2 });
    await fill([1]);
    const resume = await saved(js, name);
    await fill([2, 3, 4]);
    for (const options of [{}, { resume }, { resume, acceptTrimmed: true }]) {
      expect((await rejection(first(js, name, options))).code).to.equal('EVENTS_MISSED');
    }
    expect((await first(js, name, { acceptTrimmed: true })).state).to.eql([3, 4]);
  });

  for (const filtered of [false, true]) {
    for (const left of [0, 100]) {
      it(`emits no state when a purge that leaves ${left} overtakes ${filtered ? 'a filtered' : 'its'} load`, async () => {
        const { js: direct, name, fill } = await testStream(server);
        await fill(range(6000));
        const { proxy, js } = await behindProxy(server);
        let isStalled = false;
        const reduce = (count) => {
          if (!count) proxy.stall();
          isStalled = true;
          return count + 1;
        };
        const states = record(
          fold(js, name, { filter: filtered ? `${name}.x` : undefined, initial: 0, reduce, heartbeat: 500 }),
        );
        await eventually(() => isStalled);
        await direct.streams.purge(name, { keep: left });
        proxy.pass();
        expect((await states.failure()).code).to.equal('EVENTS_MISSED');
        expect(states.values).to.eql([]);
      });
    }
  }

  it('goes past events that were deleted from the middle', async () => {
    const { js, name, fill } = await testStream(server);
    await fill(range(6, 1));
    for (const seq of [2, 4, 6]) await js.streams.deleteMessage(name, seq);
    expect((await first(js, name)).state).to.eql([1, 3, 5]);
  });

  it('errors for an event that it cannot decode, and with what the reducer throws', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([1, '{']);
    expect((await rejection(first(js, name))).code).to.equal('DECODE');
    const failure = new Error('no such event');
    const reduce = () => {
      throw failure;
    };
    expect(await rejection(first(js, name, { reduce }))).to.equal(failure);
  });

  it('leaves out what it cannot decode if onDecodeError says so, and resumes past it', async () => {
    const { nats, js, name, fill } = await testStream(server);
    await fill([1, '{']);
    const resume = await saved(js, name, { onDecodeError: 'skip' });
    expect(resume).to.deep.include({ state: [1], seq: 1 });
    expect(nats.events.ofType('decode-error')).to.have.length(1);
    await fill([3]);
    expect((await first(js, name, { resume })).state).to.eql([1, 3]);
    const errors = [];
    expect((await first(js, name, { onDecodeError: (error) => errors.push(error.code) })).state).to.eql([1, 3]);
    expect(errors).to.eql(['DECODE']);
  });

  it('sees each of 100,000 events once and in order, through a killed server and a cut link', async function () {
    this.timeout(120_000);
    const own = await testServer({ jetstream: true });
    const { name, fill } = await testStream(own);
    await fill(range(100_000));
    const { proxy, nats, js } = await behindProxy(own);
    const reduce = (count, { data }) => {
      expect(data).to.equal(count);
      if (count === 30_000) void own.kill().then(() => own.restart());
      if (count === 70_000) proxy.cut();
      return count + 1;
    };
    expect(await first(js, name, { initial: 0, reduce })).to.include({ state: 100_000, seq: 100_000 });
    expect(nats.stats().reconnects).to.equal(2);
  });
});
