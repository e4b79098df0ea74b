import type { JetStream } from 'reactive-nats/jetstream';
import { EPOCH, feed, steadyReadings } from './feed.js';
import { PARTITIONS, WINDOW } from './layout.js';
import { startWorker, windowsUntil } from './workers.js';

const TAGS = 4000;
const WINDOWS = 4;
/** The last window closes when every partition has a timestamp that is the lateness past its end. */
const SECONDS = (WINDOWS * WINDOW) / 1000 + 8;

const whole = (number: number) => Math.round(number).toLocaleString('en');

/** Stores a backlog, and times one worker from its connection until its last window is stored. */
export async function measureRate(js: JetStream, servers: string): Promise<boolean> {
  let began = performance.now();
  const seconds = () => (performance.now() - began) / 1000;
  await feed(js, (second) => steadyReadings(TAGS, second), 0, SECONDS);
  const { messages, bytes } = (await js.streams.info('SAMPLES')).state;
  console.log(`Stored ${whole(messages)} samples of ${whole(TAGS)} tags: ${whole(messages / seconds())} a second.`);

  const worker = await startWorker(servers, 'rate', PARTITIONS);
  began = performance.now();
  const windows = await windowsUntil(js, 'rate', PARTITIONS, EPOCH + WINDOWS * WINDOW);
  const [elapsed, cpu] = [seconds(), await worker.cpuSeconds()];
  await worker.kill();

  // Only the samples in stored windows count, though the worker has read a few more.
  const figures = windows.flatMap(({ tags }) => Object.values(tags));
  const counted = figures.reduce((sum, { count }) => sum + count, 0);
  const windowBytes = (await js.streams.info('WINDOWS')).state.bytes;
  console.log(
    `One worker aggregated ${whole(counted)} in ${elapsed.toFixed(1)} s: ${whole(counted / elapsed)} a second,`,
  );
  console.log(`and ${whole(counted / cpu)} for each second of its own processor time.`);
  console.log(
    `A sample takes ${whole(bytes / messages)} bytes, and a tag in a window ${whole(windowBytes / figures.length)}.`,
  );
  return figures.length === TAGS * WINDOWS;
}
