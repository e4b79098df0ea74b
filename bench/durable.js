// What a durable job costs. Each run is a new process, measured from its subscription until it has caught up.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import { typical } from './report.js';
import { expectEqual } from './traffic.js';

const EPOCH = Date.UTC(2025, 0, 1);
const MINUTE = { size: 60_000, lateness: 2000 };
const RUN_TIMEOUT = 120_000;
/** Seconds by which a late tag's readings are behind. */
const DELAY = 20;

/**
 * A server with a stream of Litmus messages: one reading in each, and one of each tag a second. The last `lateTags`
 * of them send each reading `DELAY` seconds after its time.
 */
export async function withPlant({ tags, lateTags = 0 }, measure) {
  const server = await startServer({ jetstream: true });
  const nats = await connect({ servers: server.url });
  const js = jetstream(nats, { timeout: RUN_TIMEOUT });
  await js.streams.add({ name: 'PLANT', subjects: ['plant.*'], storage: 'memory' });
  let second = 0;

  async function feed(seconds) {
    for (const end = second + seconds; second < end; second++) {
      for (let tag = 0; tag < tags; tag++) {
        const value = Math.round(1000 * (tag + Math.sin(second / 9 + tag))) / 1000;
        const timestamp = EPOCH + (tag < tags - lateTags ? second : Math.max(0, second - DELAY)) * 1000;
        const entry = { deviceName: 'line', tagName: `tag${tag}`, timestamp, value, success: true };
        if (tag < tags - 1) nats.publish(`plant.tag${tag}`, entry);
        else await js.publish(`plant.tag${tag}`, entry);
      }
    }
  }

  async function run(job) {
    const order = JSON.stringify({ url: server.url, last: second * tags, ...job });
    const child = fork(new URL('durable-worker.js', import.meta.url), [order], { timeout: RUN_TIMEOUT });
    let result;
    child.on('message', (message) => (result = message));
    const [code] = await once(child, 'close');
    if (code !== 0 || !result) throw new Error(`The durable job failed or timed out at ${JSON.stringify(job)}.`);
    return result;
  }

  try {
    return await measure({ js, feed, run, url: server.url });
  } finally {
    await nats.close();
    await server.kill();
  }
}

/** A new job works through so many minutes of readings, in a process that has warmed up with a tenth of them. */
function rate(plant, minutes, job, runCount) {
  return withPlant(plant, async ({ js, feed, run }) => {
    const seconds = 60 * minutes + 3;
    await feed(seconds);
    const runs = [];
    for (let n = 0; n < runCount; n++) runs.push(await run({ name: `job${n}`, warmsUp: true, ...job }));
    const { cpu, wall, messages, counted, revisions } = typical(runs);
    expectEqual('messages', messages, plant.tags * seconds);
    expectEqual('readings of a tag in stored windows', counted, 60 * minutes);
    // Corrections leave with the next window, so the last window has none.
    expectEqual('revisions', revisions, plant.lateTags ? minutes - 1 : 0);
    const [source, stored] = await Promise.all(['PLANT', 'WINDOWS_job0'].map((name) => js.streams.info(name)));
    return {
      'readings for each second of CPU time': (1000 * messages) / cpu,
      'readings a second': (1000 * messages) / wall,
      'bytes of a stored reading': source.state.bytes / messages,
      'bytes of a tag in a stored window': stored.state.bytes / (plant.tags * (minutes + revisions)),
    };
  });
}

/**
 * A restart costs more the longer ago the last checkpoint was, so the job is stopped at several places that span the
 * way from one checkpoint to the next. Each restart also reads the few seconds up to the next stop.
 */
function restart() {
  const tags = 250;
  const stops = 5;
  const secondsApart = 6;
  return withPlant({ tags }, async ({ feed, run }) => {
    const job = { name: 'job', windows: MINUTE };
    const figures = {};
    let fed = 0;
    for (const history of [30_000, 300_000]) {
      await feed((history - fed) / tags);
      await run(job);
      const runs = [];
      for (let n = 0; n < stops; n++) {
        await feed(secondsApart);
        runs.push(await run(job));
      }
      fed = history + stops * secondsApart * tags;
      const after = `after ${history.toLocaleString('en')} readings`;
      figures[`${after}, ms of CPU time`] = typical(runs).cpu;
      figures[`${after}, most messages read again`] =
        Math.max(...runs.map(({ messages }) => messages)) - secondsApart * tags;
    }
    return figures;
  });
}

const correcting = { windows: { ...MINUTE, reviseFor: 60_000, dropRepeats: true }, counters: true };

export const durables = {
  'durable job, 5,000 tags': (runs) => rate({ tags: 5000 }, 2, { windows: MINUTE }, runs),
  'durable job, 1,000 tags with corrections and counters': (runs) =>
    rate({ tags: 1000, lateTags: 10 }, 3, correcting, runs),
  'restart of a durable job, after ten times the history': restart,
};
