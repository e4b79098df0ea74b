import { filter, firstValueFrom } from 'rxjs';
import { json } from 'reactive-nats';
import { eventually, range } from '../../support/record.js';
import { testStream } from '../../support/streams.js';

/** Nanoseconds in a millisecond. */
export const MS = 1e6;

/** A `testStream` that holds the numbers from 1 to `count`, with a durable consumer named `w`. */
export async function testWorker(server, count, config = {}) {
  const stream = await testStream(server);
  await stream.fill(range(count, 1));
  await stream.js.consumers.add(stream.name, { durable_name: 'w', ...config });
  const consume = (options = {}) => stream.js.consume(stream.name, 'w', { codec: json(), ...options });
  const info = () => stream.js.consumers.info(stream.name, 'w');
  const settled = () => eventually(() => info().then((now) => now.num_ack_pending + now.num_pending === 0));
  return { ...stream, consume, info, settled };
}

/** Resolves when the server has let `count` waits of `wait` ms pass: a second consumer serves as its clock. */
export async function serverWaits(js, stream, count, wait) {
  const { name } = await js.consumers.add(stream, { ack_wait: wait * MS, max_ack_pending: 1 });
  await firstValueFrom(js.consume(stream, name).pipe(filter((message) => message.deliveries > count)));
}
