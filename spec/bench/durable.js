// What a durable job costs. Each run is a new process, measured from its subscription until it has caught up.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import { typical } from './report.js';
import { expectEqual } from './traffic.js';

const TARGET = 150_000;
const EPOCH = Date.UTC(2025, 0, 1);
const MINUTE = { size: 60_000, lateness: 2000 };
const RUNS = 3;

/** A server with a stream of Litmus messages: one reading in each, and one of each tag a second. */
async function withPlant(tags, measure) {
  const server = await startServer({ jetstream: true });
  const nats = await connect({ servers: server.url });
  const js = jetstream(nats);
  await js.streams.add({ name: 'PLANT', subjects: ['plant.*'], storage: 'memory' });
  let second = 0;

  async function feed(seconds) {
    for (const end = second + seconds; second < end; second++) {
      for (let tag = 0; tag < tags; tag++) {
        const value = Math.round(1000 * (tag + Math.sin(second / 9 + tag))) / 1000;
        const entry = {
          deviceName: 'line',
          tagName: `tag${tag}`,
          timestamp: EPOCH + second * 1000,
          value,
          success: true,
        };
        if (tag < tags - 1) nats.publish(`plant.tag${tag}`, entry);
        else await js.publish(`plant.tag${tag}`, entry);
      }
    }
  }

  async function run(job) {
    const order = { url: server.url, last: second * tags, ...job };
    const child = fork(new URL('durable-worker.js', import.meta.url), [JSON.stringify(order)]);
    let result;
    child.on('message', (message) => (result = message));
    const [code] = await once(child, 'close');
    if (code !== 0 || !result) throw new Error(`The durable job failed at ${JSON.stringify(job)}.`);
    return result;
  }

  try {
    return await measure({ js, feed, run });
  } finally {
    await nats.close();
    await server.kill();
  }
}

function rate(tags, minutes, job, target) {
  return withPlant(tags, async ({ js, feed, run }) => {
    const seconds = 60 * minutes + 3;
    await feed(seconds);
    const runs = [];
    for (let n = 0; n < RUNS; n++) runs.push(await run({ name: `job${n}`, ...job }));
    const { cpu, wall, messages, counted } = typical(runs);
    expectEqual('messages', messages, tags * seconds);
    expectEqual('readings of a tag in stored windows', counted, 60 * minutes);
    const [source, stored] = await Promise.all(['PLANT', 'WINDOWS_job0'].map((name) => js.streams.info(name)));
    const perCpuSecond = (1000 * messages) / cpu;
    const verdict = target ? `, target ${target.toLocaleString('en')}${perCpuSecond < target ? ' MISSED' : ''}` : '';
    return {
      [`readings for each second of CPU time${verdict}`]: perCpuSecond,
      'readings a second': (1000 * messages) / wall,
      'bytes of a stored reading': source.state.bytes / messages,
      'bytes of a tag in a stored window': stored.state.bytes / (tags * minutes),
    };
  });
}

/** The job is stopped at several places, since a restart costs more the longer ago the last checkpoint was. */
function restart() {
  return withPlant(1000, async ({ feed, run }) => {
    const job = { name: 'job', windows: MINUTE };
    const figures = {};
    for (const [history, seconds] of [
      ['100,000 readings', 100],
      ['a million', 893],
    ]) {
      await feed(seconds);
      await run(job);
      const runs = [];
      for (let n = 0; n < 7; n++) {
        await feed(1);
        runs.push(await run(job));
      }
      const { cpu, messages } = typical(runs);
      figures[`after ${history}, ms of CPU time`] = cpu;
      figures[`after ${history}, messages read`] = messages;
    }
    return figures;
  });
}

export const durables = {
  'durable job, 5,000 tags': () => rate(5000, 4, { windows: MINUTE }, TARGET),
  'durable job, 5,000 tags with corrections and counters': () =>
    rate(5000, 4, { windows: { ...MINUTE, reviseFor: 120_000, dropRepeats: true }, counters: true }),
  'restart of a durable job, after ten times the history': restart,
};
