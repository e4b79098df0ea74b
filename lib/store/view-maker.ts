import type { PendingEvent } from './pending-event.js';
import type { PendingQueue } from './pending-queue.js';
import type { StoreSettings } from './store-settings.js';
import type { StoreStatus, StoreView } from './store-types.js';

/** Folds a store's pending events on its confirmed state, and remembers what the view shows. */
export class ViewMaker<S, T> {
  view: StoreView<S, T>;
  /** The last message of the stream that the view has. */
  seq = 0;

  /** The subjects that have been written to since, by events that the view does not show. */
  readonly #missed = new Set<string>();

  constructor(
    private readonly settings: StoreSettings<S, T>,
    private readonly queue: PendingQueue<T>,
  ) {
    this.view = { state: settings.initial, confirmed: settings.initial, pending: [], status: 'loading' };
  }

  miss(subject: string): void {
    if (this.view.status !== 'loading') this.#missed.add(subject);
  }

  hasMissed(subject: string): boolean {
    return this.#missed.has(subject);
  }

  /** Folds one more event on the view as it is. If the reducer throws, so does this, and the view stays. */
  add(event: PendingEvent<T>): void {
    const { state, pending } = this.view;
    this.view = { ...this.view, state: this.#fold(state, event), pending: [...pending, event.content!.event] };
    event.shown = true;
  }

  /** Makes the view anew, unless it would be the same. An event on which the reducer throws fails. */
  renew({ state: confirmed, seq }: { state: S; seq: number }, status: StoreStatus): void {
    const old = this.view;
    const visible = this.queue.all().filter((event) => !event.hidden);
    const hasSameEvents = visible.length === old.pending.length && visible.every((event) => event.shown);
    this.#missed.clear();
    this.seq = seq;
    if (hasSameEvents && confirmed === old.confirmed && old.status !== 'loading') {
      if (status !== old.status) this.view = { ...old, status };
      return;
    }
    if (hasSameEvents && status === 'loading' && old.status === 'loading') return;

    let state = confirmed;
    const pending: T[] = [];
    for (const event of this.queue.all()) event.shown = false;
    for (const event of visible) {
      try {
        state = this.#fold(state, event);
        pending.push(event.content!.event);
        event.shown = true;
      } catch (error) {
        // An event from the record may have been made on a newer state than the saved one.
        if (status === 'loading' || status === 'cached') continue;
        event.failure ??= { error };
        event.hidden = true;
      }
    }
    this.view = { state, confirmed, pending, status };
  }

  #fold(state: S, { subject, content, time }: PendingEvent<T>): S {
    return this.settings.reduce(state, {
      subject,
      data: content!.data,
      time: new Date(time),
      headers: undefined,
      seq: 0,
    });
  }
}
