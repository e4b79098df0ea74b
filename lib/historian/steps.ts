// The historian is written as async functions under a Subscription. Once that closes, the step that is being awaited
// never settles, which ends the function.
import { Subscription } from 'rxjs';
import type { Api } from '../jetstream/api.js';
import { askAgainIfSilent } from '../jetstream/ask-again.js';
import type { StreamInfo } from '../jetstream/manage/stream-types.js';
import { keepReading } from '../jetstream/pull/keep-reading.js';
import { leaderView } from '../jetstream/read/leader-view.js';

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
  return new Promise((resolve, reject) => {
    if (life.closed) return;
    const tries = new Subscription();
    life.add(tries);

    function settle(outcome: () => void): void {
      if (tries.closed) return;
      tries.unsubscribe();
      outcome();
    }

    const end = { error: (error: unknown) => settle(() => reject(error)), closed() {}, hasRun: !isFirst };
    keepReading(api, name, tries, end, async ({ scope }) => {
      const result = await step(scope);
      settle(() => resolve(result));
    });
  });
}

/** The leader's view of a stream that another worker may be creating just now. */
export function viewNewStream(api: Api, stream: string, life: Subscription): Promise<StreamInfo> {
  return askAgainIfSilent(api, (scope) => leaderView(api, stream, scope), life);
}

export function pause({ api, life }: Context, delay: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = new Subscription(
      api.connection.clock.after(delay, () => {
        timer.unsubscribe();
        resolve();
      }),
    );
    life.add(timer);
  });
}
