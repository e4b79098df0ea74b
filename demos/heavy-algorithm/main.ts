// Chosen tags go through windows to an algorithm that takes seconds, in a pool of threads, and its results are
// published. The main thread stays free to read, so nothing is late or lost. docs/heavy-algorithms.md explains it.
import { Piscina } from 'piscina';
import { connect, json } from 'reactive-nats';
import { boundedMap, collectWindows, resample, type CollectedWindow } from 'reactive-nats/operators';
import { influx, readings } from 'reactive-nats/readings';
import { startServer } from 'reactive-nats/testing';
import { filter, tap } from 'rxjs';
import type { Discord, Task } from './discord.js';
import { BATCH, runGateway } from './gateway.js';

const TAGS = ['pump1.pressure', 'pump1.flow', 'pump1.current'];
const WINDOW = 2000;
const WINDOWS = 3;
const STEP = 1;
const STRETCH = 250;
const THREADS = 2;

interface Result {
  start: number;
  readings: number;
  /** The most unusual stretch, if the window had enough to compare. */
  discord?: { time: number; score: number };
  seconds: number;
  arrivedMeanwhile: number;
}

const server = await startServer();
const nats = await connect({ servers: server.url });
const pool = new Piscina<Task, Discord | undefined>({
  filename: new URL('worker.js', import.meta.url).href,
  minThreads: THREADS,
  maxThreads: THREADS,
});
const totals = { arrived: 0, analysed: 0, rejected: 0 };

async function analyse(window: CollectedWindow<unknown>): Promise<Result> {
  const { times, tags } = resample(window, { step: STEP, method: 'linear' });
  const series = TAGS.map((tag) => tags[tag]?.map(Number) ?? times.map(() => NaN));
  const before = { time: performance.now(), arrived: totals.arrived };
  const found = await pool.run({ series, length: STRETCH / STEP });
  return {
    start: window.start,
    readings: Object.values(window.tags).reduce((sum, samples) => sum + samples.times.length, 0),
    discord: found && { time: times[found.index], score: found.score },
    seconds: (performance.now() - before.time) / 1000,
    arrivedMeanwhile: totals.arrived - before.arrived,
  };
}

const job = nats
  .observe('plant.>', { max: (WINDOWS * WINDOW) / BATCH })
  .pipe(
    readings(influx({ timeUnit: 'ms' })),
    filter(({ tag }) => TAGS.includes(tag)),
    tap(() => totals.arrived++),
    collectWindows({ size: WINDOW, lateness: 2 * BATCH, onReject: () => totals.rejected++ }),
    boundedMap(analyse, { concurrency: THREADS, maxMessages: 10 }),
  )
  .forEach((result) => nats.publish('analysis.pump1', result));

const began = Math.floor(Date.now() / WINDOW) * WINDOW;
const at = (time: number) => `${((time - began) / 1000).toFixed(2)} s`;
const printed = nats.observe('analysis.pump1', { codec: json<Result>(), max: WINDOWS }).forEach(({ data }) => {
  totals.analysed += data.readings;
  const finding = data.discord ? `score ${data.discord.score.toFixed(2)} at ${at(data.discord.time)}` : 'no score';
  const work = `took ${data.seconds.toFixed(1)} s, while ${data.arrivedMeanwhile} more arrived`;
  console.log(`window from ${at(data.start)}  ${finding}  ${data.readings} readings ${work}`);
});

console.log(`A pump's ${TAGS.length} tags at 1 kHz, searched for the ${STRETCH} ms that are least like any others.\n`);
await Promise.all([runGateway(nats, began, WINDOWS * WINDOW), job, printed]);
const sent = WINDOWS * WINDOW * TAGS.length;
console.log(`\nsent ${sent}  analysed ${totals.analysed}  late or otherwise rejected ${totals.rejected}`);

await pool.close();
await nats.drain();
await server.stop();
