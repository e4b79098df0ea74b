import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { take, tap } from 'rxjs';
import { readWindows, recordWindows } from 'reactive-nats/historian';
import { shardOf } from '../../lib/historian/format/shards.js';
import { holdFrom } from '../support/hold-from.js';
import { eventually, range, record, rejection } from '../support/record.js';
import { isAtLeast, sharedServer } from '../support/servers.js';
import { all, behindProxy } from '../support/streams.js';
import { downloadOf, lastRevisions, seconds, testJob } from './jobs.js';

const tagsOf = (count) => range(count).map((n) => `line.tag${n}`);
const only = (names) => (window) => ({
  ...window,
  tags: Object.assign(
    Object.create(null),
    ...names.map((name) => name in window.tags && { [name]: window.tags[name] }),
  ),
});
/** Punctual tags, and one whose clock is `behind` seconds slow. */
const withSlowTag = (first, end, tags, behind) =>
  seconds(first, end, tags).map((message, at) => [...message, ['slow', (first + at - behind) * 1000, first + at]]);

describe('how windows are stored', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });
  const bytesOf = async (job) => (await job.js.streams.info(job.windowsStream)).state.bytes;

  it('downloads at most a tenth for 5 tags of 300, from a compressed stream', async function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    const job = await testJob(server, { windows: { size: 1000 } });
    const tags = tagsOf(300);
    await job.fill(seconds(0, 41, tags));
    await job.run();
    const five = [3, 77, 150, 151, 299].map((n) => tags[n]);
    const read = (range) => downloadOf(server, (js) => all(readWindows(js, job.name, { follow: false, ...range })));
    const [whole, some] = [await read({}), await read({ tags: five })];
    deepStrictEqual(some.result, whole.result.map(only(five)));
    expect(some.bytes).to.be.below(whole.bytes / 10);
    expect((await job.js.streams.info(job.windowsStream)).config.compression).to.equal('s2');
  });

  it('gives any selection of tags, in their order, through revisions and every count of shards', async () => {
    const job = await testJob(server, { windows: { size: 1000, reviseFor: 5000, staleAfter: 2500 } });
    const counts = [2, 20, 100, 3000, 30, 2, 2, 2, 2, 2];
    const messages = counts.flatMap((count, at) => [
      ...seconds(at, at + 1, tagsOf(count).reverse()),
      // Known tags and new ones, some of which come before others in their window.
      [`line.tag${at}`, `line.tag${10 * at}`, `new${at}`].map((tag) => [tag, Math.max(0, at - 3) * 1000 + at, 99]),
    ]);
    await job.run();
    const names = ['line.tag1', 'line.tag50', 'new4', 'line.tag2999', 'missing'];
    const follower = record(readWindows(job.js, job.name, { follow: true, tags: names }));
    await eventually(async () =>
      (await all(job.js.consumers.list(job.windowsStream))).some((each) => each.num_waiting),
    );
    await job.fill([...messages, ...seconds(10, 11)]);
    await job.run();

    const expected = await job.expected();
    const last = lastRevisions(expected);
    const stored = await job.read();
    deepStrictEqual(stored, last);
    expect(stored.map(({ tags }) => Object.keys(tags))).to.eql(last.map(({ tags }) => Object.keys(tags)));
    deepStrictEqual(await job.read({ tags: names }), last.map(only(names)));
    deepStrictEqual(await job.read({ tags: (tag) => names.includes(tag) }), last.map(only(names)));
    deepStrictEqual(await job.read({ tags: [] }), last.map(only([])));
    deepStrictEqual(await follower.count(expected.length), expected.map(only(names)));
  });

  it('stores only the rows that a slow tag changes, also after a restart', async () => {
    async function historyWith(behind) {
      const job = await testJob(server, { windows: { size: 1000, reviseFor: 60_000 } });
      for (const first of [30, 50, 70]) {
        await job.fill(withSlowTag(first, first + 20, tagsOf(100), behind));
        await job.run();
      }
      // Corrections leave with the next window.
      await job.fill(seconds(90, 91));
      await job.run();
      deepStrictEqual(await job.read(), lastRevisions(await job.expected()));
      return bytesOf(job);
    }
    expect(await historyWith(20)).to.be.below(1.25 * (await historyWith(0)));
  });

  it('stores the windows of a gap as it cuts them', async () => {
    let cut = 0;
    const job = await testJob(server, {
      windows: { size: 1000, reviseFor: 5000, figures: (tag) => (tag === 'a' ? { n: () => ++cut && 0 } : undefined) },
    });
    await job.fill([...seconds(0, 1), ...seconds(3000, 3001)]);
    const ahead = [];
    const stored = await all(
      recordWindows(job.js, job.name, job.options).pipe(
        take(3000),
        tap(() => ahead.push(cut - ahead.length)),
      ),
    );
    expect(Math.max(...ahead)).to.be.below(300);
    deepStrictEqual(stored, await job.expected());

    // A reader holds a window until a head says that it is settled.
    const heads = (await job.messages('head')).map(({ data }) =>
      JSON.parse(new TextDecoder().decode(data).split('\n')[0]),
    );
    expect(heads.length).to.be.within(10, 50);
    expect(heads.filter(({ newest, settled }) => newest - settled > 6000)).to.eql([]);
  });

  it('has the next worker emit the rest of a commit in which a subscriber left', async () => {
    const job = await testJob(server, { windows: { size: 1000, emitEmpty: true } });
    await job.fill([...seconds(0, 1), ...seconds(9, 10)]);
    const next = (count) => all(recordWindows(job.js, job.name, job.options).pipe(take(count)));
    deepStrictEqual([...(await next(2)), ...(await next(3)), ...(await job.run())], await job.expected());
    expect(await job.run()).to.eql([]);
    expect(await job.messages('head')).to.have.length(1);
  });

  it('counts no window whose head is missing, and passes over its parts', async () => {
    const job = await testJob(server, { windows: { size: 1000 } });
    await job.fill(seconds(0, 3, tagsOf(100)));
    const { proxy, js } = await behindProxy(server);
    const hold = holdFrom(proxy, '.windows.head');
    const worker = job.start({}, js);
    await hold.reached();
    worker.unsubscribe();
    expect(await job.messages('rows')).not.to.be.empty;
    expect(await job.read()).to.eql([]);
    await job.run();
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('stores each part once if the link drops while they are in flight', async () => {
    const job = await testJob(server, { windows: { size: 1000 } });
    await job.fill(seconds(0, 2, tagsOf(300)));
    const { proxy, js } = await behindProxy(server, { debug: false });
    let chunks = 0;
    proxy.toServer = (bytes) => {
      if (bytes.includes('.windows.rows.') && ++chunks === 2) proxy.toClient = () => '';
      return bytes;
    };
    const worker = job.start({}, js);
    await eventually(async () => (await job.messages('rows').catch(() => [])).length > 1);
    proxy.toClient = (bytes) => bytes;
    proxy.cut();
    deepStrictEqual(await worker.count(1), await job.expected());
    const subjects = (await job.messages('rows')).map(({ subject }) => subject);
    expect(new Set(subjects).size).to.equal(subjects.length);
    expect(await job.messages('fence')).to.have.length(1);
  });

  it("commits no window among whose parts is another worker's message", async () => {
    const job = await testJob(server, { windows: { size: 1000 } });
    await job.fill(seconds(0, 2, tagsOf(300)));
    const { proxy, js } = await behindProxy(server, { debug: false });
    let hold;
    proxy.toServer = (bytes) => {
      if (bytes.includes('.windows.rows.')) hold = holdFrom(proxy, '.windows.rows.');
      return bytes;
    };
    const worker = job.start({}, js);
    await (await eventually(() => hold)).reached();
    const [{ subject }] = await eventually(async () => (await job.messages('rows')).length && job.messages('rows'));
    await job.js.publish(subject, '[]');
    hold.release();
    await worker.count(1);
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('errors for a missing shard of a tag that is read, and needs no other', async function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    const job = await testJob(server, { windows: { size: 1000 } });
    await job.fill(seconds(0, 3, tagsOf(300)));
    await job.run();
    const lost = (await job.messages('rows')).findLast(({ subject }) =>
      subject.endsWith(`.${shardOf('line.tag7', 128)}`),
    );
    await job.js.streams.deleteMessage(job.windowsStream, lost.seq);
    expect((await rejection(job.read({ tags: ['line.tag7'] }))).code).to.equal('DECODE');
    expect(await job.read({ tags: ['line.tag8'] })).to.have.length(2);
  });

  it('gives no window of which retention has left only corrections', async () => {
    const job = await testJob(server, { windows: { size: 10_000, reviseFor: 60_000 } });
    await job.fill([...seconds(0, 25), [['a', 1, 1]], ...seconds(25, 35)]);
    await job.run();
    const [first] = await job.messages('head');
    await job.js.streams.purge(job.windowsStream, { seq: first.seq + 1 });
    deepStrictEqual(await job.read(), lastRevisions(await job.expected()).slice(1));
  });
});
