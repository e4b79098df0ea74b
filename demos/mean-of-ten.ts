// Takes the next ten samples of one tag, and publishes their mean.
import { connect, json, publishTo } from 'reactive-nats';
import { startServer } from 'reactive-nats/testing';
import { firstValueFrom, map, reduce, tap } from 'rxjs';
import { simulatePlant, type Reading } from './plant/index.js';

const server = await startServer();
const nats = await connect({ servers: server.url });
const plant = simulatePlant(nats).subscribe();

// Stands for whoever wants the result.
const received = firstValueFrom(nats.observe('summary.boiler.temp', { codec: json<{ mean: number }>() }));

nats
  .observe('boiler.temp', { codec: json<Reading>(), max: 10 })
  .pipe(
    map((message) => message.data.value),
    tap((value) => console.log(`boiler.temp ${value}`)),
    reduce((sum, value) => sum + value, 0),
    map((sum) => ({ mean: sum / 10 })),
    publishTo(nats, 'summary.boiler.temp'),
  )
  .subscribe();

const { subject, data } = await received;
console.log(`${subject} ${data.mean.toFixed(3)}`);

plant.unsubscribe();
await nats.drain();
await server.stop();
