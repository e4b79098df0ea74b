import { Observable } from 'rxjs';
import type { Clock } from '../engine/clock.js';
import type { CurrentChange } from './current-changes.js';

/** A copy for each change would cost the whole bucket each time, so one is made per turn. */
export function snapshots<T>(changes: Observable<CurrentChange<T>>, clock: Clock): Observable<ReadonlyMap<string, T>> {
  return new Observable((subscriber) => {
    const values = new Map<string, T>();
    let ready = false;
    let changed = false;

    function emit(): void {
      if (!changed) return;
      changed = false;
      subscriber.next(new Map(values));
    }

    return changes.subscribe({
      next(change) {
        if (change.type === 'put') values.set(change.key, change.value);
        else if (change.type === 'gone') values.delete(change.key);
        else if (change.type === 'reset') {
          emit();
          values.clear();
          ready = false;
        } else if (ready) return;
        else ready = true;

        if (!ready || changed) return;
        changed = true;
        clock.soon(emit);
      },
      error: (error) => subscriber.error(error),
      complete() {
        emit();
        subscriber.complete();
      },
    });
  });
}
