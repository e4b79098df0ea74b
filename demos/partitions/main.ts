// Three workers share the partitions of a plant, and one is killed. The others take over, and no window differs.
import { isDeepStrictEqual } from 'node:util';
import { connect } from 'reactive-nats';
import { readWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { aggregateWindows } from 'reactive-nats/operators';
import { readings } from 'reactive-nats/readings';
import { startCluster } from 'reactive-nats/testing';
import { filter, lastValueFrom, takeWhile, timeout, toArray } from 'rxjs';
import { EPOCH, feed, TAGS } from './feed.js';
import { addSamples, jobName, jobOptions, PARTITIONS, SERVER_CONFIG, WINDOW, WORKERS } from './layout.js';
import { startWorker } from './workers.js';

const nodes = await startCluster({ jetstream: true, config: SERVER_CONFIG });
const servers = nodes.map((node) => node.url).join();
const nats = await connect({ servers });
const js = jetstream(nats, { timeout: 15_000 });
await addSamples(js, nodes.length);

/** Waits until the partition has stored so many minutes, and gives them. */
function stored(partition: number, minutes: number) {
  return lastValueFrom(
    readWindows(js, jobName(partition), { follow: true }).pipe(
      takeWhile(({ end }) => end < EPOCH + minutes * WINDOW, true),
      timeout(60_000),
      toArray(),
    ),
  );
}

/** The same windows, straight from the stream. */
function undisturbed(partition: number) {
  const job = jobOptions(partition);
  return lastValueFrom(
    js.replay(job.stream, { filter: job.filter, follow: false }).pipe(
      readings(job.format),
      aggregateWindows(job.windows),
      filter(({ partial }) => !partial),
      toArray(),
    ),
  );
}

const workers = Array.from({ length: WORKERS }, (_, number) => startWorker(servers, number));
await Promise.all(workers.map((worker) => worker.ready));
const shares = () => workers.map((worker) => `[${worker.partitions().join(' ')}]`).join(', ');
console.log(`${TAGS} tags in ${PARTITIONS.length} partitions. Windows of a minute, in simulated time.`);
console.log(`0:00  The workers have the partitions ${shares()}.`);

await feed(js, 0, 150);
await Promise.all(PARTITIONS.map((partition) => stored(partition, 2)));
const busy = workers.findIndex((worker) => worker.partitions().length);
const [victim] = workers.splice(busy, 1);
await victim.kill();
console.log(`2:30  The worker of [${victim.partitions().join(' ')}] is killed, halfway through a window.`);

await feed(js, 150, 375);
const windows = await Promise.all(PARTITIONS.map((partition) => stored(partition, 6)));
const expected = await Promise.all(PARTITIONS.map(undisturbed));
const same = isDeepStrictEqual(windows, expected);
console.log(`6:15  The other two have ${shares()}.`);
console.log(`${windows.flat().length} windows are stored, and aggregateWindows gives ${expected.flat().length}.`);
console.log(same ? 'They are the same in every figure.' : 'They differ.');

await Promise.all(workers.map((worker) => worker.kill()));
await nats.close();
await Promise.all(nodes.map((node) => node.kill()));
process.exitCode = same ? 0 : 1;
