// One burst of messages meets a handler that is too slow for it, under each overflow policy.
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, json, NatsError, type Message } from 'reactive-nats';
import { boundedMap, bufferMonitor, type Overflow } from 'reactive-nats/operators';
import { startServer } from 'reactive-nats/testing';
import { catchError, lastValueFrom, map, of } from 'rxjs';

const BURST = 10_000;
const LIMIT = 100;

const server = await startServer();
const nats = await connect({ servers: server.url });

async function consume(policy: string, overflow: Overflow<Message<number>>): Promise<string> {
  const monitor = bufferMonitor();
  const ending = await lastValueFrom(
    nats.observe('sensor.*', { codec: json<number>(), max: BURST }).pipe(
      boundedMap((message) => sleep(10, message.data), { maxMessages: LIMIT, overflow, monitor }),
      map((number) => `last handled: ${number}`),
      catchError((error: NatsError) => of(error.code)),
    ),
  );
  const { delivered, dropped, maxPending } = monitor.stats();
  const column = (count: number) => String(count).padStart(5);
  return `${policy.padEnd(12)} delivered ${column(delivered)}  dropped ${column(dropped)}  most waiting ${column(maxPending)}  ${ending}`;
}

const reports = Promise.all([
  consume('error', 'error'),
  consume('drop-newest', 'drop-newest'),
  consume('drop-oldest', 'drop-oldest'),
  consume('latestBy', { latestBy: (message) => message.subject }),
]);

console.log(`${BURST} messages from 5 sensors at once, 10 ms of work for each, and room for ${LIMIT} to wait.\n`);
for (let number = 1; number <= BURST; number++) nats.publish(`sensor.${number % 5}`, number);
console.log((await reports).join('\n'));

await nats.drain();
await server.stop();
