// Copies of a service start at the same moment, and each creates what it needs in a cluster. The first part races real
// clients. The second holds the cluster's rarer answers still, with a proxy that turns questions aside.
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'chai';
import { firstValueFrom, from } from 'rxjs';
import { recordWindows } from 'reactive-nats/historian';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { createObjectStore } from 'reactive-nats/objects';
import { rows } from '../../historian/jobs.js';
import { connected } from '../../support/clients.js';
import { testProxy } from '../../support/proxy.js';
import { range, record, rejection } from '../../support/record.js';
import { isAtLeast, testCluster } from '../../support/servers.js';
import { all } from '../../support/streams.js';

const JOB = { stream: 'SOURCE', format: rows, windows: { size: 1000 } };

/** Where a question goes instead, for each answer. */
const NOT_FOUND = '$JS.API.STREAM.INFO.missing';
const SILENCE = 'silence';

describe('programs that start together on a cluster', function () {
  this.timeout(120_000);
  let nodes;
  let admin;

  beforeEach(async () => {
    nodes = await testCluster({ jetstream: true });
    admin = jetstream(await connected(nodes[0], { debug: false }), { timeout: 15_000 });
    await admin.streams.add({ name: 'SOURCE', subjects: ['source'], num_replicas: 3 });
  });

  /** Resolves with a new worker's first state: it has the job, or stands by. */
  function startWorker(js, name) {
    return new Promise((resolve, reject) => {
      const worker = record(recordWindows(js, name, { ...JOB, onProgress: resolve }));
      worker.until(() => false).catch(reject);
    }).then(({ state }) => state);
  }

  describe('with real races', () => {
    beforeEach(function () {
      // 2.9 drops first reads even of a stream that has a leader. See docs/server-versions.md.
      if (!isAtLeast(nodes[0], '2.10')) this.skip();
    });

    /** Runs `start` in six clients, a few milliseconds apart, in several rounds. Gives all that they resolved with. */
    async function race(start) {
      const clients = await Promise.all(range(6).map((n) => connected(nodes[n % 3], { debug: false })));
      const results = [];
      for (const round of range(6)) {
        const starts = clients.map(async (nats, n) => {
          await delay(n * round);
          return start(jetstream(nats, { timeout: 15_000 }), `round${round}`);
        });
        results.push(...(await Promise.all(starts)));
      }
      return results;
    }

    it('can each read the stream that they have added', async () => {
      const found = await race(async (js, name) => {
        await js.streams.add({ name, num_replicas: 3 });
        return js.streams.getMessage(name, { last_by_subj: name });
      });
      expect(found).to.eql(Array(36).fill(null));
    });

    it('can each read the bucket that they have created', async () => {
      const found = await race(async (js, name) => (await createBucket(js, name, { replicas: 3 })).get('key'));
      expect(found).to.eql(Array(36).fill(null));
    });

    it('can each read the object store that they have created', async () => {
      const found = await race(async (js, name) => (await createObjectStore(js, name, { replicas: 3 })).info('file'));
      expect(found).to.eql(Array(36).fill(null));
    });

    for (const replicas of [1, 3])
      it(`can each take a message from the consumer that they have added, with ${replicas} replicas`, async () => {
        await all(from(range(1000)).pipe(persistTo(admin, 'source')));
        const taken = await race(async (js, name) => {
          await js.consumers.add('SOURCE', { durable_name: name, num_replicas: replicas });
          return (await firstValueFrom(js.consume('SOURCE', name, { maxInFlight: 1 }))).subject;
        });
        expect(taken).to.eql(Array(36).fill('source'));
      });

    it('each become a worker of a new job', async () => {
      const states = await race(startWorker);
      expect(states.filter((state) => state !== 'standby').length).to.be.at.least(6);
    });
  });

  describe('with the answers of a stream that is being made', () => {
    /** A JetStream whose first questions about each stream in `script` get those answers. */
    async function scripted(script, timeout = 15_000) {
      const proxy = await testProxy(nodes[1].port);
      const turnAside = (subject, stream) => script[stream]?.shift() ?? subject;
      proxy.toServer = (bytes) => {
        const text = bytes.toString('latin1').replace(/\$JS\.API\.STREAM\.INFO\.(\S+)/g, turnAside);
        return Buffer.from(text, 'latin1');
      };
      const nats = await connected(proxy, { debug: false });
      nats.observe(SILENCE).subscribe();
      return jetstream(nats, { timeout });
    }

    /** Stops after a worker has made the job's streams and written its record. */
    async function makeJob(name) {
      const nats = await connected(nodes[2], { debug: false });
      await startWorker(jetstream(nats, { timeout: 15_000 }), name);
      await nats.drain();
    }

    async function expectToWork(js) {
      const worker = record(recordWindows(js, 'early', JOB));
      await admin.publish('source', [['a', 0, 1]]);
      await admin.publish('source', [['a', 5000, 2]]);
      await worker.count(1);
      expect(worker.values[0]).to.include({ start: 0, end: 1000 });
    }

    it('keep a bucket whose name is in use, but which is not found yet', async () => {
      await createBucket(admin, 'early', { history: 2 });
      const js = await scripted({ KV_early: Array(3).fill(NOT_FOUND) });
      expect((await (await createBucket(js, 'early')).status()).history).to.equal(2);
    });

    it('keep an object store likewise', async () => {
      await createObjectStore(admin, 'early', { description: 'first' });
      const js = await scripted({ OBJ_early: Array(3).fill(NOT_FOUND) });
      expect((await (await createObjectStore(js, 'early')).status()).description).to.equal('first');
    });

    it('still refuse a bucket that turns out to have other settings', async () => {
      await createBucket(admin, 'early', { history: 2 });
      const js = await scripted({ KV_early: [NOT_FOUND] });
      expect((await rejection(createBucket(js, 'early', { history: 3 }))).err_code).to.equal(10058);
    });

    it('give up on a name that stays in use without a stream', async () => {
      await createBucket(admin, 'early', { history: 2 });
      const js = await scripted({ KV_early: Array(1000).fill(NOT_FOUND) }, 2000);
      expect((await rejection(createBucket(js, 'early'))).err_code).to.equal(10058);
    });

    it('ask again when the question is dropped', async () => {
      await createBucket(admin, 'early', { history: 2 });
      const js = await scripted({ KV_early: [SILENCE] });
      expect((await (await createBucket(js, 'early')).status()).history).to.equal(2);
    });

    it("join a job whose state's name is in use, but which is not found yet", async () => {
      await makeJob('early');
      const js = await scripted({
        WINDOWS_early: [NOT_FOUND],
        WINDOWSTATE_early: [NOT_FOUND, NOT_FOUND],
      });
      await expectToWork(js);
    });

    for (const stream of ['WINDOWS_early', 'WINDOWSTATE_early']) {
      it(`join a job although ${stream} is missed for a moment`, async () => {
        await makeJob('early');
        const js = await scripted({ [stream]: Array(3).fill(NOT_FOUND) });
        await expectToWork(js);
      });
    }
  });
});
