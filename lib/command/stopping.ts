import { fromEvent, merge, NEVER, of, timer, type Observable } from 'rxjs';

/** Aborts at the first SIGINT or SIGTERM. A later one ends the process. */
export function stopSignal(): AbortSignal {
  const stop = new AbortController();
  let stoppedAt = Infinity;

  function onSignal(): void {
    // npm passes a Ctrl-C on, so one key press arrives twice. Only a later one means "at once".
    if (Date.now() - stoppedAt > 1000) process.exit(130);
    stoppedAt = Math.min(stoppedAt, Date.now());
    stop.abort();
  }

  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  return stop.signal;
}

/** Emits when `stop` is aborted or `duration` has passed. */
export function whenStopped(stop: AbortSignal, duration?: number): Observable<unknown> {
  if (stop.aborted) return of(stop.reason);
  return merge(fromEvent(stop, 'abort'), duration ? timer(duration) : NEVER);
}
