// The historian is written as async functions under a Subscription. Once that closes, the step that is being awaited
// never settles, which ends the function.
import type { Subscription } from 'rxjs';
import { outlast, type Api } from '../jetstream/inner.js';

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
