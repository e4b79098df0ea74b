// Decides when a store's view changes, and notifies subscribers.
//
// The view's confirmed state is frozen while the store catches up, and while verdicts on conflicts are being written,
// so that it never shows an event on top of the write that is about to replace or reject it. Whatever else changes
// meanwhile, such as a dispatch, is folded on that state as it is.
import { Subject } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import { Failures } from './failures.js';
import { Outcomes } from './outcomes.js';
import { ProgressMeter } from './progress-meter.js';
import type { StoreParts } from './queue/store-parts.js';
import { ViewMaker } from './view-maker.js';

/** A view copies the list of pending events, so behind a long queue, changes are gathered for some milliseconds. */
const LONG_QUEUE = { length: 200, pause: 50 };

export class Presenter<S, T> {
  /** Emits when `views.view` may be another. */
  readonly changes = new Subject<void>();
  readonly views: ViewMaker<S, T>;
  readonly failures: Failures<S, T>;
  readonly outcomes: Outcomes<T>;
  readonly progress: ProgressMeter;

  #cancelPause: Cancel | undefined;
  #verdicts: Promise<unknown> | undefined;
  #hasEnded = false;

  constructor(private readonly parts: StoreParts<S, T>) {
    const { api, name } = parts.settings;
    this.views = new ViewMaker(parts);
    this.failures = new Failures(parts);
    this.outcomes = new Outcomes(api.connection, name);
    this.progress = new ProgressMeter(api.connection.clock);
  }

  get isCatchingUp(): boolean {
    const { status, confirmed } = this.parts;
    if (status === 'loading' || status === 'live') return status === 'loading';
    return this.views.status !== 'loading' && confirmed.seq !== this.views.seq;
  }

  get #awaitsVerdicts(): boolean {
    return !!this.#verdicts && this.parts.ledger.health === 'good';
  }

  /** Holds the view until these are written. Later ones do not prolong that, or a busy subject would hold it for ever. */
  waitFor(verdicts: Promise<unknown>[]): void {
    if (!verdicts.length || this.#verdicts) return;
    const written = (this.#verdicts = Promise.all(verdicts).then(() => {
      if (this.#verdicts !== written) return;
      this.#verdicts = undefined;
      this.refresh();
    }));
  }

  /** The confirmed state has been replaced. */
  reset(): void {
    this.#verdicts = undefined;
    this.progress.reset();
    this.views.reset();
  }

  /** Shows how things stand, at once or after a pause. */
  refreshInTime(): void {
    const { queue, status, settings } = this.parts;
    // A rollback shows together with the write that caused it, or the page would step back to what was before both.
    if (this.#awaitsVerdicts) return;
    if (queue.size <= LONG_QUEUE.length || status !== this.views.status) this.refresh();
    else this.#cancelPause ??= settings.api.connection.clock.after(LONG_QUEUE.pause, () => this.refresh());
  }

  refresh(): void {
    if (this.#hasEnded) return;
    if (!this.isCatchingUp && !this.#awaitsVerdicts) this.views.advance(this.parts.status);
    this.show();
  }

  /** Shows the pending events as they are now, on the confirmed state that the view has. */
  show(): void {
    this.#cancelPause?.();
    this.#cancelPause = undefined;
    if (!this.#hasEnded) {
      this.views.render({ failed: this.failures.list, progress: this.progress.shown });
      this.changes.next();
    }
    this.outcomes.tell();
  }

  /** Shows the last view. After a failure, that must not rest on the state in which it happened. */
  showLast(hasFailed: boolean): void {
    if (hasFailed) this.show();
    else this.refresh();
    this.#hasEnded = true;
  }
}
