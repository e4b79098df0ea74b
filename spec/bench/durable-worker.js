// One run of a durable job, in a process of its own. It reports what it has cost to read up to the sequence `last`.
import { connect } from 'reactive-nats';
import { recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { increase } from 'reactive-nats/operators';
import { litmus } from 'reactive-nats/readings';

const { url, name, windows, counters, last } = JSON.parse(process.argv[2]);
const nats = await connect({ servers: url });
const format = litmus();
let messages = 0;
let counted = 0;

function read(message, context) {
  messages++;
  return format.read(message, context);
}

const cpuBefore = process.cpuUsage();
const began = performance.now();
await new Promise((resolve, reject) => {
  recordWindows(jetstream(nats), name, {
    stream: 'PLANT',
    format: { name: format.name, read },
    windows: { ...windows, figures: counters ? { made: increase() } : undefined },
    onProgress: ({ state, seq }) => state === 'live' && seq >= last && resolve(),
  }).subscribe({
    next({ tags }) {
      counted += tags['line.tag0'].count;
    },
    error: reject,
  });
});
const { user, system } = process.cpuUsage(cpuBefore);
process.send({ cpu: (user + system) / 1000, wall: performance.now() - began, messages, counted });
await nats.drain();
process.disconnect();
