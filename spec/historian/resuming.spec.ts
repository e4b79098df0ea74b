import { expect } from 'chai';
import { deepStrictEqual } from 'node:assert';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { afterTest } from '../support/cleanup.js';
import { eventually } from '../support/record.js';
import { sharedServer, testServer } from '../support/servers.js';
import { seconds, testJob } from './jobs.js';

const windows = { size: 10_000 };

describe('a job that runs only until it has caught up', function () {
  this.timeout(60_000);
  const server = sharedServer({ jetstream: true });

  it('does not need again what an earlier run has read', async () => {
    const job = await testJob(server, { windows });
    for (const first of [0, 25, 50]) {
      await job.fill(seconds(first, first + 25));
      // Readings are due for a checkpoint when they are a second old.
      await delay(1100);
      await job.run();
      await job.js.streams.purge(job.stream);
    }
    expect((await job.read()).map(({ tags }) => tags.a.count)).to.eql(Array(7).fill(10));
  });
});

describe('a job whose server has lost its last writes', function () {
  this.timeout(60_000);

  it('goes on from what is left, as a new worker would', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'power-cut-'));
    afterTest(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
    const storedIn = (name) => ({ config: `jetstream { store_dir: ${JSON.stringify(join(folder, name))} }` });
    const server = await testServer(storedIn('present'));
    const job = await testJob(server, { windows }, { storage: 'file' });
    await job.fill(seconds(0, 25));
    await job.run();
    await server.stop();
    cpSync(join(folder, 'present'), join(folder, 'earlier'), { recursive: true });
    await server.restart();

    await eventually(() =>
      job.nats.rtt().then(
        () => true,
        () => false,
      ),
    );
    const worker = job.start();
    await job.fill(seconds(25, 55));
    await worker.reaches(55);
    await job.checkpointed();
    const before = worker.progress.values.length;
    await server.restart(storedIn('earlier'));
    await Promise.race([
      worker.progress.until((seen) => seen.slice(before).some(({ seq }) => seq === 25)),
      worker.until(() => false),
    ]);
    await job.fill(seconds(60, 85));
    await worker.until((stored) => stored.at(-1).start === 70_000);
    deepStrictEqual(await job.read(), await job.expected());
  });
});
