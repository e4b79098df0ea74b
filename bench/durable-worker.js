// One run of a durable job, in a process of its own. It reports what it has cost to read up to the sequence `last`.
import { connect } from 'reactive-nats';
import { recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { increase } from 'reactive-nats/operators';
import { litmus } from 'reactive-nats/readings';

const { url, name, windows, counters, last, warmsUp } = JSON.parse(process.argv[2]);
const nats = await connect({ servers: url });
const format = litmus();
const tally = { messages: 0, counted: 0, revisions: 0 };

function read(message, context) {
  tally.messages++;
  return format.read(message, context);
}

function count({ tags, revision }) {
  if (revision) tally.revisions++;
  else tally.counted += tags['line.tag0'].count;
}

/** Runs a job until `isDone` holds for its progress. */
function record(job, isDone) {
  return new Promise((resolve, reject) => {
    const recording = recordWindows(jetstream(nats), job, {
      stream: 'PLANT',
      format: { name: format.name, read },
      windows: { ...windows, figures: counters ? { made: increase() } : undefined },
      onProgress(progress) {
        if (!isDone(progress)) return;
        recording.unsubscribe();
        resolve();
      },
    }).subscribe({ next: count, error: reject });
  });
}

if (warmsUp) {
  await record(`${name}-warm-up`, ({ seq }) => seq >= last / 10);
  Object.assign(tally, { messages: 0, counted: 0, revisions: 0 });
}
const cpuBefore = process.cpuUsage();
const began = performance.now();
await record(name, ({ state, seq }) => state === 'live' && seq >= last);
const { user, system } = process.cpuUsage(cpuBefore);
process.send({ cpu: (user + system) / 1000, wall: performance.now() - began, ...tally });
await nats.drain();
process.disconnect();
