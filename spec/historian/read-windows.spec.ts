import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { build } from 'esbuild';
import { readWindows } from 'reactive-nats/historian';
import { range, record, rejection, thrown } from '../support/record.js';
import { sharedServer, testServer } from '../support/servers.js';
import { all, behindProxy } from '../support/streams.js';
import { lastRevisions, seconds, testJob } from './jobs.js';

const startsOf = (windows) => windows.map((window) => window.start / 1000);
const tagsOf = (count) => range(count).map((n) => `Ölpumpe ${n}`);

describe('readWindows', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  it('gives the last revision of each window in order, and then follows', async () => {
    const job = await testJob(server, { windows: { size: 10_000, reviseFor: 60_000 } });
    await job.fill([...seconds(0, 10), ...seconds(20, 35), [['a', 12_000, 1]], [['a', 3, 9]], ...seconds(35, 45)]);
    await job.run();
    const stored = lastRevisions(await job.expected());
    expect(stored.map((window) => window.revision)).to.eql([1, 0, 0, 0]);
    const reader = record(readWindows(job.js, job.name, { follow: true }));
    deepStrictEqual(await reader.count(4), stored);

    await job.fill([[['b', 25_500, 100]], ...seconds(45, 55)]);
    const later = await job.run();
    expect(startsOf(later)).to.eql([20, 40]);
    deepStrictEqual((await reader.count(6)).slice(4), later);
  });

  for (const reviseFor of [undefined, 3000]) {
    it(`takes from <= start < to for every range, with reviseFor ${reviseFor}`, async () => {
      const job = await testJob(server, { windows: { size: 1000, reviseFor, onReject() {} } });
      await job.fill(seconds(0, 12).flatMap((message, at) => [message, [['a', at * 1000 - 2500, 50]]]));
      await job.run();
      const stored = await job.read();
      for (const from of [-5000, 0, 2500, 7000, 10_000, 99_000]) {
        for (const to of [0, 3000, 7001, 99_000]) {
          const wanted = stored.filter(({ start }) => start >= from && start < to);
          deepStrictEqual(await job.read({ from, to: new Date(to) }), wanted);
        }
      }
    });
  }

  it('reads little of a long history for a narrow range', async () => {
    const job = await testJob(server, { windows: { size: 1000, reviseFor: 2000 } });
    await job.fill(seconds(0, 300, tagsOf(120)));
    await job.run();
    const { proxy, js } = await behindProxy(server);
    let bytes = 0;
    proxy.toClient = (chunk) => {
      bytes += chunk.length;
      return chunk;
    };
    const windows = await all(readWindows(js, job.name, { follow: false, from: 200_000, to: 203_000 }));
    expect(startsOf(windows)).to.eql([200, 201, 202]);
    expect(bytes).to.be.below((await js.streams.info(job.windowsStream)).state.bytes / 15);
  });

  it('completes a followed range once nothing in it can change', async () => {
    const job = await testJob(server, { windows: { size: 10_000 } });
    await job.fill(seconds(0, 15));
    await job.run();
    const reader = record(readWindows(job.js, job.name, { follow: true, to: 20_000 }));
    await job.fill(seconds(15, 45));
    await job.run();
    expect(startsOf(await reader.completion())).to.eql([0, 10]);
  });

  it('brings back NaN, Infinity, undefined and any name, and keeps only the tags that are asked for', async () => {
    const odd = () => ({ list: [NaN, -Infinity, undefined, -0, null], $: 'Map' });
    const job = await testJob(server, { windows: { size: 1000, figures: { odd, none: () => undefined } } });
    const names = ['__proto__', 'constructor', '', 'a\n"b"', '\ud800', '7'];
    const first = [...names.map((name) => [name, 0, 'text']), ['big', 0, 1.7e308], ['big', 1, 1.7e308]];
    await job.fill([first, [['zero', 2, '-0']], [['x', 1000, 1]]]);
    await job.run();
    const [window] = await job.read();
    deepStrictEqual([window], await job.expected());
    expect([window.tags.big.sum, window.tags['7'].mean, window.tags['7'].latest]).to.eql([Infinity, NaN, undefined]);
    expect(window.byteLength).to.equal((await job.expected())[0].byteLength);
    const [some] = await job.read({ tags: ['__proto__', 'missing'] });
    expect(Object.keys(some.tags)).to.eql(['__proto__']);
  });

  it('gives windows whole that pass max_payload, from checkpoints that do too', async () => {
    const job = await testJob(await testServer({ jetstream: true, config: 'max_payload: 16384' }), {
      windows: { size: 2000 },
    });
    for (const first of [0, 3]) {
      await job.fill(seconds(first, first + 3, tagsOf(400)));
      const worker = job.start();
      await worker.count(1);
      await job.checkpointed();
      worker.unsubscribe();
    }
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('leaves out the oldest window if retention has taken a part of it, and errors for a hole elsewhere', async () => {
    const job = await testJob(server, { windows: { size: 1000 } });
    await job.fill(seconds(0, 4, tagsOf(3000)));
    await job.run();
    const parts = await job.messages('rows');
    await job.js.streams.purge(job.windowsStream, { seq: parts[1].seq });
    expect(startsOf(await job.read())).to.eql([1, 2]);
    await job.js.streams.deleteMessage(job.windowsStream, parts.at(-2).seq);
    expect((await rejection(job.read())).code).to.equal('DECODE');
  });

  it('follows a job that first runs after the reader has begun, and says that it waits', async () => {
    const job = await testJob(server, { windows: { size: 1000 } });
    const events = record(job.nats.events$);
    const reader = record(readWindows(job.js, job.name, { follow: true }));
    const waiting = await events.find(({ type }) => type === 'retrying');
    expect(waiting.error.code).to.equal('STREAM_NOT_FOUND');
    expect(waiting.message).to.contain(job.name);
    await job.fill(seconds(0, 4));
    const stored = await job.run();
    deepStrictEqual(await reader.count(3), stored);
  });

  for (const end of ['drain', 'close']) {
    it(`completes at ${end}() while it waits for the job's first run`, async () => {
      const job = await testJob(server, {});
      const events = record(job.nats.events$);
      const windows = all(readWindows(job.js, job.name, { follow: true }));
      await events.find(({ type }) => type === 'retrying');
      await job.nats[end]();
      expect(await windows).to.eql([]);
    });
  }

  it('names the cause for a job that has never run, and for bad options', async () => {
    const job = await testJob(server, {});
    expect(await rejection(job.read()))
      .to.include({ code: 'STREAM_NOT_FOUND' })
      .and.have.property('message')
      .that.contains(job.name);
    for (const options of [{}, { follow: true, from: 'today' }, { follow: true, tags: 'a' }]) {
      expect(thrown(() => readWindows(job.js, 'minutes', options)).code).to.equal('BAD_OPTION');
    }
    expect(thrown(() => readWindows(job.js, 'a.b', { follow: true })).code).to.equal('BAD_NAME');
  });

  it('errors with CLOSED if the client closes before it is whole, and ends a followed read', async () => {
    const job = await testJob(server, { windows: { size: 1000 } });
    await job.run();
    const [finite, followed] = [false, true].map((follow) => record(readWindows(job.js, job.name, { follow })));
    await job.nats.close();
    expect((await finite.failure()).code).to.equal('CLOSED');
    await followed.completion();
  });

  it('is bundled for a browser without the code that records', async () => {
    const { outputFiles } = await build({
      stdin: { contents: "export { readWindows } from './lib/historian/index.ts';", resolveDir: process.cwd() },
      bundle: true,
      platform: 'browser',
      format: 'esm',
      write: false,
    });
    expect(outputFiles[0].text).to.contain('readWindows').and.not.contain('WindowCutter').and.not.contain('sha256');
  });
});
