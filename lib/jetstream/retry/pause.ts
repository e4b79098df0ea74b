import { Subscription } from 'rxjs';
import type { Api } from '../api.js';

/**
 * Resolves after `delay`, or as soon as the client closes. Like a call to the API, it never settles once `scope` has
 * closed, which ends the function that awaits it. Nobody can cancel a pause without a scope, so a drain waits for it.
 */
export function pause({ connection }: Api, delay: number, scope?: Subscription): Promise<void> {
  return new Promise((resolve) => {
    const waiting = new Subscription(scope ? undefined : connection.hold());
    function resume(): void {
      waiting.unsubscribe();
      resolve();
    }
    waiting.add(connection.clock.after(delay, resume));
    waiting.add(connection.listen((signal) => signal === 'closed' && resume()));
    scope?.add(waiting);
  });
}
