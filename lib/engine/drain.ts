import { NatsError } from '../errors/nats-error.js';
import type { Connection } from './connection.js';

/** Counts what a drain waits for: requests, handlers and pipelines that are held open. */
export class Work {
  count = 0;
  #onIdle: (() => void) | undefined;

  begin(): void {
    this.count++;
  }

  end(): void {
    if (!--this.count) this.#onIdle?.();
  }

  idle(): Promise<void> {
    return new Promise((resolve) => (this.count ? (this.#onIdle = resolve) : resolve()));
  }
}

/** Takes a draining connection to its close. */
export function drain(connection: Connection, timeout: number): Promise<void> {
  const cancel = connection.clock.after(timeout, () => {
    const { work, online } = connection;
    const cause = work.count ? `${work.count} handlers, requests or pipelines` : online ? 'the server' : 'a connection';
    const message = `The drain still waited for ${cause} after ${timeout} ms, so the client was closed.`;
    void connection.close(new NatsError('TIMEOUT', message), true);
  });
  let finished = false;
  void finishWork(connection).then(
    () => {
      finished = !connection.isClosed;
      return connection.close();
    },
    (error) => connection.close(error, true),
  );
  return connection.closed.then((error) => {
    cancel();
    if (!finished) throw error ?? new NatsError('CLOSED', 'The client was closed before the drain had finished.');
  });
}

async function finishWork(connection: Connection): Promise<void> {
  const { subscriptions, work, outbox } = connection;
  const roundTrip = () => new Promise<void>((resolve) => connection.roundTrip(resolve));

  const ending = subscriptions.list().filter((subscription) => !subscription.keep);
  for (const subscription of ending) subscriptions.stop(subscription);
  await roundTrip();
  for (const subscription of ending) subscriptions.end(subscription);
  connection.notify('drained');

  // The round trip lets what has just finished start its next step.
  do {
    await work.idle();
    await roundTrip();
  } while (work.count);

  connection.sealed = true;
  for (let lost: unknown = true; lost && !connection.isClosed && (connection.online || outbox.bytes);) {
    lost = await connection.flush().catch(Boolean);
  }
  // Publishes that a lost link took with it are in doubt, and the caller must know.
  if (connection.doubt) throw connection.doubt;
}
