import { Observable, Subject } from 'rxjs';
import type { Clock } from '../engine/clock.js';
import type { NatsEvent, NatsStatus } from '../engine/events.js';
import { shielded } from '../engine/shielded.js';
import { createWarner } from '../errors/warner.js';

/** Events that mean no loss. */
const QUIET: NatsEvent['type'][] = ['cluster-change', 'lame-duck', 'retrying'];

/** Turns what the engine reports into `status$` and `events$`, or into warnings where nobody listens. */
export function createReports(clock: Clock) {
  const statuses = new Subject<NatsStatus>();
  const events = new Subject<NatsEvent>();
  const warn = createWarner(clock.wall);
  const waiting: NatsStatus[] = [];
  let current: NatsStatus = { state: 'idle' };

  return {
    status$: new Observable<NatsStatus>((subscriber) => {
      // Subscribed first, so that a change which the first value sets off is not missed.
      const first = current;
      if (first.state !== 'closed') statuses.subscribe(subscriber);
      subscriber.next(first);
      if (first.state === 'closed') subscriber.complete();
    }),
    events$: events.asObservable(),

    /** A subscriber may change the state again. The others still see the changes in order. */
    status(status: NatsStatus): void {
      waiting.push(status);
      if (waiting.length > 1) return;
      // A drain's own rejection is its report.
      if (status.state === 'closed' && status.error && !statuses.observed && current.state !== 'draining') {
        warn('closed', () => `The client closed. ${status.error?.message}`);
      }
      while (waiting.length) {
        current = waiting[0];
        statuses.next(current);
        waiting.shift();
      }
      if (current.state !== 'closed') return;
      for (const subject of [statuses, events]) shielded(() => subject.complete());
    },

    event(event: NatsEvent): void {
      if (events.observed) events.next(event);
      else if (!QUIET.includes(event.type) && !(event.type === 'dial-failed' && statuses.observed)) {
        warn(event.type + ('reason' in event ? event.reason : ''), () => `${event.message} (See events$.)`);
      }
    },
  };
}
