// The historian is written as async functions under a Subscription. Once that closes, the step that is being awaited
// never settles, which ends the function.
import type { Subscription } from 'rxjs';
import { hasCode } from '../errors/nats-error.js';
import { outlast, retry, type Api } from '../jetstream/inner.js';

const WHILE_FULL = 1000;

/** What every step needs. */
export interface Context {
  readonly api: Api;
  /** The job's name. */
  readonly name: string;
  readonly life: Subscription;
}

/**
 * Runs `step` until it succeeds, through outages and elections. It rejects with a fault that will not pass.
 * With `isFirst`, JetStream has yet to answer at all, so its silence may be such a fault.
 */
export function retried<T>(
  { api, name, life }: Context,
  step: (scope: Subscription) => Promise<T>,
  isFirst = false,
): Promise<T> {
  return outlast(api, name, life, { closed() {}, hasRun: !isFirst }, ({ scope }) => step(scope));
}

/** As `retried`, for a write. It also waits while the stream is full, and says so with `retrying` on `events$`. */
export function retriedWrite<T>(
  context: Context,
  { stream, subject }: { stream: string; subject: string },
  write: (scope: Subscription) => Promise<T>,
): Promise<T> {
  const { api, name, life } = context;
  const whileFull = (error: unknown) => {
    if (!hasCode(error, 'STREAM_FULL')) return false;
    const message = `The job ${name} waits until ${stream} has room. ${error.message}`;
    api.connection.emit({ type: 'retrying', subject, error, message });
    return WHILE_FULL;
  };
  return retry(api, () => retried(context, write), whileFull, life);
}
