import { defer, from, fromEvent, of, type Observable, type ObservableInput } from 'rxjs';
import { checkOption } from '../errors/checks.js';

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
