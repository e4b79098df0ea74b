import { computed, Injectable } from '@angular/core';
import { toSignal } from '@angular/core/rxjs-interop';
import { injectNats, natsStatus } from 'reactive-nats/angular';
import { concat, defer, map, NEVER, of, repeat, retry, takeUntil, timer, type Observable } from 'rxjs';

const PROBE_PAUSE = 500;
/** With the pause, this is less than the time after which a tag counts as silent. So the link is suspected first. */
const ANSWER_WITHIN = 2000;

/** Whether the page is in touch with the server. A link can stall for many seconds before it counts as lost. */
@Injectable({ providedIn: 'root' })
export class Link {
  readonly #nats = injectNats();
  readonly status = natsStatus();
  readonly #isOverdue = toSignal(this.#probe().pipe(repeat({ delay: PROBE_PAUSE }), retry({ delay: PROBE_PAUSE })));

  readonly state = computed(() => {
    const { state, error } = this.status();
    if (state === 'connected') return this.#isOverdue() ? 'No answer' : 'Connected';
    return error ? 'Offline' : 'Connecting';
  });
  readonly isUp = computed(() => this.state() === 'Connected');

  /** One round trip: true once its answer is overdue, and false when that comes. */
  #probe(): Observable<boolean> {
    const overdue = concat(timer(ANSWER_WITHIN).pipe(map(() => true)), NEVER);
    return concat(overdue.pipe(takeUntil(defer(() => this.#nats.rtt()))), of(false));
  }
}
