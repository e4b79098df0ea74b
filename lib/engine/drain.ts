// A drain ends the subscriptions, waits for the work that they started, empties the outbox, and closes.
import { NatsError } from '../errors/nats-error.js';
import type { Connection } from './connection.js';
import type { Outbox } from './outbox.js';
import type { Subscriptions } from './subscriptions.js';
import type { Work } from './work.js';

/** The engine, as its drain sees it. */
export interface Draining extends Connection {
  readonly closed: Promise<NatsError | undefined>;
  flush(): Promise<void>;
  close(error?: NatsError, asked?: boolean): Promise<unknown>;
}

interface DrainSteps {
  readonly subscriptions: Subscriptions;
  readonly work: Work;
  readonly outbox: Outbox;
  /** Tells the layers above that every subscription has ended. */
  drained(): void;
  /** Ends publishing. */
  seal(): void;
  /** What ended a link during this drain, while it held publishes that the server had not confirmed. */
  unconfirmedLoss(): NatsError | undefined;
}

/** Takes a draining engine to its close. Rejects unless every step was finished. */
export function drain(engine: Draining, steps: DrainSteps, timeout: number): Promise<void> {
  const cancel = engine.clock.after(timeout, () => {
    const peer = engine.online ? 'the server' : 'a connection';
    const cause = steps.work.count ? `${steps.work.count} handlers, requests or pipelines` : peer;
    const message = `The drain still waited for ${cause} after ${timeout} ms, so the client was closed.`;
    void engine.close(new NatsError('TIMEOUT', message), true);
  });
  let finished = false;
  void finishWork(engine, steps).then(
    () => {
      finished = !engine.isClosed;
      return engine.close();
    },
    (error) => engine.close(error, true),
  );
  return engine.closed.then((error) => {
    cancel();
    if (!finished) throw error ?? new NatsError('CLOSED', 'The client was closed during the drain.');
  });
}

async function finishWork(engine: Draining, steps: DrainSteps): Promise<void> {
  const { subscriptions, work, outbox } = steps;
  const roundTrip = () => new Promise<void>((resolve) => engine.roundTrip(resolve));

  const ending = subscriptions.list().filter((subscription) => !subscription.keep);
  for (const subscription of ending) subscription.stop();
  await roundTrip();
  for (const subscription of ending) subscription.end();
  steps.drained();

  // The round trip lets what has just finished start its next step.
  do {
    await work.idle();
    await roundTrip();
  } while (work.count);

  steps.seal();
  while (!engine.isClosed && (engine.online || outbox.bytes)) {
    try {
      await engine.flush();
      break;
    } catch {
      // The link was lost. What it had not taken is still in the outbox, and leaves on the next one.
    }
  }
  // Publishes that a lost link took with it may not have arrived, and the caller must know.
  const loss = steps.unconfirmedLoss();
  if (loss) throw loss;
}
