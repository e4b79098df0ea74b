import {
  defer,
  from,
  fromEvent,
  identity,
  mergeMap,
  Observable,
  of,
  take,
  takeUntil,
  type MonoTypeOperatorFunction,
  type ObservableInput,
} from 'rxjs';
import type { Clock } from '../engine/clock.js';
import { checkDelay, checkOption } from '../errors/checks.js';
import { NatsError, show } from '../errors/nats-error.js';

/** What starts a drain: an Observable when it emits, a Promise when it resolves, or an `AbortSignal` when it aborts. */
export type DrainTrigger = ObservableInput<unknown> | { readonly aborted: boolean };

/** Emits when `trigger` asks for a drain. Throws `BAD_OPTION`. */
export function drainRequests(trigger: DrainTrigger): Observable<unknown> {
  try {
    if (!('aborted' in Object(trigger))) return from(trigger as ObservableInput<unknown>);
    const signal = trigger as AbortSignal;
    const abort$ = fromEvent(signal, 'abort');
    return defer(() => (signal.aborted ? of(true) : abort$));
  } catch {
    checkOption(false, 'drainOn', 'an Observable, a Promise or an AbortSignal', trigger);
  }
}

/** Errors a stream with `TIMEOUT` if it still runs `drainTimeout` milliseconds after `drainOn` asked for its drain. */
export function limitDrain<T>(
  clock: Clock,
  subject: string,
  { drainOn, drainTimeout = Infinity }: { drainOn?: DrainTrigger | undefined; drainTimeout?: number | undefined },
): MonoTypeOperatorFunction<T> {
  if (checkDelay('drainTimeout', drainTimeout) === Infinity) return identity;
  checkOption(drainOn, 'drainOn', 'given with drainTimeout', drainOn);
  const message = `The drain of ${show(subject)} did not finish in ${drainTimeout} ms. Messages may be unhandled.`;
  const overdue$ = new Observable<never>((subscriber) =>
    clock.after(drainTimeout, () => subscriber.error(new NatsError('TIMEOUT', message))),
  );
  return takeUntil(
    drainRequests(drainOn).pipe(
      take(1),
      mergeMap(() => overdue$),
    ),
  );
}
