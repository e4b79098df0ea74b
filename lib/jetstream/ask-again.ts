import { Subscription } from 'rxjs';
import type { Api } from './api.js';

const FIRST_SILENCE = 1000;

/**
 * For a call that is harmless to repeat, and that a cluster drops while it makes the stream or consumer in question.
 *
 * Repeats `ask` after a second of silence, and then after twice as long each time. The first to end decides, so a
 * slow link still has the whole timeout. Never settles if `life` closes first.
 */
export function askAgainIfSilent<T>(
  { connection }: Api,
  ask: (scope: Subscription) => Promise<T>,
  life?: Subscription,
): Promise<T> {
  const scope = new Subscription();
  life?.add(scope);
  return new Promise<T>((resolve, reject) => {
    function repeatAfter(silence: number): void {
      const repeat = () => {
        // Without a link, the first call is still waiting to be sent.
        if (connection.online && connection.accepting) ask(scope).then(resolve, reject);
        repeatAfter(2 * silence);
      };
      scope.add(connection.clock.after(silence, repeat));
    }

    ask(scope).then(resolve, reject);
    repeatAfter(FIRST_SILENCE);
  }).finally(() => scope.unsubscribe());
}
