// A worker process: worker.ts SERVERS OUTPUT PARTITION...
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { merge } from 'rxjs';
import { storePartition } from './partition-windows.js';

const [servers, output, ...partitions] = process.argv.slice(2);
const nats = await connect({ servers });
const js = jetstream(nats);

function fail(reason: unknown): never {
  console.error(reason);
  process.exit(1);
}

nats.events$.subscribe((event) => {
  // A window that lacks samples must not pass for a whole one.
  if (event.type === 'gap' && event.reason === 'retention') fail(event.message);
  if (event.type === 'decode-error') console.error(event.message);
});
merge(...partitions.map((partition) => storePartition(js, Number(partition), output))).subscribe({ error: fail });

// The parent is told when work begins, may ask what it has cost, and ends the worker by going away.
const cpuAtStart = process.cpuUsage();
process.on('message', () => process.send?.(process.cpuUsage(cpuAtStart)));
process.on('disconnect', () => nats.drain());
process.send?.('started');
