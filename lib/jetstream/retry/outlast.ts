import { Subscription } from 'rxjs';
import type { Api } from '../api.js';
import { keepTrying, type Attempt, type ReadEnd } from './keep-trying.js';

/**
 * Runs `step` until it succeeds, through outages and elections, and rejects with a fault that will not pass. An
 * attempt's `scope` closes when it is given up, and it must then change nothing more. It never settles once `life` has
 * closed.
 */
export function outlast<T>(
  api: Api,
  subject: string,
  life: Subscription,
  end: Omit<ReadEnd, 'error'>,
  step: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  return new Promise((resolve, reject) => {
    if (life.closed) return;
    const attempts = new Subscription();
    life.add(attempts);

    function fail(error: unknown): void {
      attempts.unsubscribe();
      reject(error);
    }

    keepTrying(api, subject, attempts, { ...end, error: fail }, async (attempt) => {
      const result = await step(attempt);
      if (attempt.scope.closed) return;
      attempts.unsubscribe();
      resolve(result);
    });
  });
}
