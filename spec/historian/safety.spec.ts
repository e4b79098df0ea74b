// One test for each rule that keeps stored windows right. Each stops a worker at the moment for which the rule exists.
import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { take } from 'rxjs';
import { recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { holdFrom } from '../support/hold-from.js';
import { eventually, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all, behindProxy } from '../support/streams.js';
import { lastRevisions, seconds, testJob } from './jobs.js';

const windows = { size: 10_000 };

/** Resolves once the worker has written its record `times` more, which takes about as many seconds. */
async function renewals(job, times) {
  const lastSeq = async () => (await job.storedRecord()).seq;
  for (let count = 0; count < times; count++) {
    const before = await lastSeq();
    await eventually(async () => (await lastSeq()) > before);
  }
}

describe('the safety rules of a job', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  it('shuts a worker out at the takeover, before its successor has stored anything', async () => {
    const job = await testJob(server, { windows });
    const [first, second] = [await behindProxy(server), await behindProxy(server)];
    const sleeper = job.start({}, first.js);
    await sleeper.reaches(0);
    const [late, timely] = [first, second].map(({ proxy }) => holdFrom(proxy, '.windows.head'));
    await job.fill(seconds(0, 15));
    await late.reached();
    const successor = job.start({}, second.js);
    await timely.reached();

    sleeper.unsubscribe();
    late.release();
    // The stream answers this after it has dealt with the sleeper's write.
    const { subject } = await job.js.streams.getMessage(job.windowsStream, 1);
    await rejection(first.js.publish(subject, '', { expect: { lastSeq: 999 } }));
    expect(await job.read()).to.eql([]);
    timely.release();
    deepStrictEqual(await successor.count(1), await job.expected());
  });

  it('stores nothing until it has proved, after its fence, that it still has the lease', async () => {
    const job = await testJob(server, { windows });
    await job.run();
    await job.fill(seconds(0, 15));
    const { proxy, nats } = await behindProxy(server);
    let isFenced = false;
    let lost = 0;
    proxy.toServer = (bytes) => {
      isFenced ||= bytes.includes('.windows.fence');
      return bytes.toString().replace(/HPUB \S+\.state\.record .*\r\n[^]*?\r\n\r\n.*\r\n/g, (write) => {
        return isFenced && ++lost ? '' : write;
      });
    };
    job.start({}, jetstream(nats, { timeout: 2000 }));
    await eventually(() => lost > 1);
    expect(await job.read()).to.eql([]);
  });

  it('writes no checkpoint while it repeats what is stored', async () => {
    const job = await testJob(server, { windows: { ...windows, reviseFor: 60_000 } });
    await job.fill([...seconds(0, 15), [['a', 1, 1]], ...seconds(15, 35)]);
    await all(recordWindows(job.js, job.name, job.options).pipe(take(4)));
    // The replay is slow enough for a checkpoint to be due, and is stopped in its middle.
    const { proxy, js } = await behindProxy(server);
    proxy.toClient = (bytes) =>
      bytes.toString().replace(/H?MSG \S+\.x .*\r\nNATS(.+\r\n)+\r\n\[\["a",1[3-9]000.*\r\n/g, '');
    const slow = job.start({}, js);
    await slow.progress.find(({ seq }) => seq === 13);
    await renewals(job, 3);
    slow.unsubscribe();
    expect(await job.run()).to.eql([]);
    deepStrictEqual(await job.read(), lastRevisions(await job.expected()));
  });

  it('stores no revision again that has expired since the checkpoint', async () => {
    const job = await testJob(server, { windows: { ...windows, reviseFor: 60_000 } });
    await job.fill([...seconds(0, 15), [['a', 1, 1]], ...seconds(15, 25)]);
    await all(recordWindows(job.js, job.name, job.options).pipe(take(3)));
    await job.js.streams.purge(job.windowsStream);
    expect(await job.run()).to.eql([]);
  });

  it('keeps the last checkpoint whole while it writes the next', async () => {
    const job = await testJob(server, { windows });
    const { proxy, js } = await behindProxy(server);
    await job.fill(seconds(0, 15));
    const worker = job.start({}, js);
    await worker.count(1);
    await job.checkpointed();
    // The next checkpoint's part is stored, and the record that would name it never is.
    let hold;
    proxy.toServer = (bytes) => {
      if (bytes.includes('.state.checkpoint.')) hold = holdFrom(proxy, '.state.record');
      return bytes;
    };
    await job.fill(seconds(15, 25));
    await (await eventually(() => hold)).reached();
    worker.unsubscribe();

    await job.fill(seconds(25, 35));
    await job.run();
    deepStrictEqual(await job.read(), await job.expected());
  });

  it('sees no silence while the source has a message that it has not read', async () => {
    const job = await testJob(server, { windows: { size: 1000, idleTimeout: 300, onReject() {} } });
    const { proxy, js } = await behindProxy(server);
    const worker = job.start({}, js);
    await worker.reaches(0);
    proxy.toClient = (bytes) => bytes.toString().replace(/H?MSG \S+\.slow .*\r\n(NATS[^]*?\r\n\r\n)?.*\r\n/g, '');
    await job.fill([[['a', 0, 1]], [['a', 1, 2]]], ([[, time]]) => (time ? 'slow' : 'x'));
    await renewals(job, 5);
    proxy.toClient = (bytes) => bytes;
    const [window] = await worker.count(1);
    expect(window.tags.a.count).to.equal(2);
  });

  it('stores a silence before the window that it closes', async () => {
    const job = await testJob(server, { windows: { size: 1000, idleTimeout: 300 } });
    const { proxy, js } = await behindProxy(server);
    const worker = job.start({}, js);
    await worker.reaches(0);
    const hold = holdFrom(proxy, '.windows.head');
    await job.fill([[['a', 0, 1]]]);
    await hold.reached();
    expect((await job.storedRecord()).data.silences).to.have.length(1);
  });

  it('keeps the job for as long as it renews the lease', async () => {
    const job = await testJob(server, { windows });
    const worker = job.start();
    await worker.reaches(0);
    const standby = job.start();
    await renewals(job, 7);
    expect(standby.progress.values.map(({ state }) => state)).to.eql(['standby']);
  });

  it('notes where it begins before it stores a window', async () => {
    const job = await testJob(server, { windows });
    await job.fill(seconds(0, 25));
    const { proxy, js } = await behindProxy(server);
    const hold = holdFrom(proxy, '.windows.head');
    job.start({}, js);
    await hold.reached();
    expect((await job.storedRecord()).data.checkpoint).not.to.equal(null);
  });
});
