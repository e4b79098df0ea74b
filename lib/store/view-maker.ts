// Folds a store's pending events on its confirmed state, and remembers what the view shows.
//
// The view rests on the confirmed state as it was at the last `advance`. An event that is confirmed after that stays
// pending in the view until the next one, so it moves from `pending` to `confirmed` within one view, and nothing steps
// back. The pending events are folded again only when something else has changed under them: an event that is added at
// the end, or confirmed at the front, costs one call of the reducer however many wait.
import { Spans, type Span } from './event-ids.js';
import type { PendingEvent } from './queue/pending-event.js';
import type { StoreParts } from './queue/store-parts.js';
import { asError } from './store-errors.js';
import type { FoldSettings } from './store-settings.js';
import type { StoreStatus, StoreView } from './store-types.js';

export function foldPending<S, T>({ reduce }: FoldSettings<S, T>, state: S, { content, row }: PendingEvent<T>): S {
  const { subject, data } = content!;
  return reduce(state, { subject, data, time: new Date(row.time), headers: undefined, seq: 0 });
}

export class ViewMaker<S, T> {
  view: StoreView<S, T>;
  /** The last message of the stream that the view has. */
  seq = 0;
  status: StoreStatus = 'loading';

  #confirmed: S;
  #state: S;
  /** The events that `#state` has on top of `#confirmed`, in order. */
  #shown = new Set<PendingEvent<T>>();
  /** Their ids, unless those have to be gathered again. */
  #spans: Spans | undefined;
  /** The first of `#shown`, which have been confirmed since the last `advance`. */
  #landed: PendingEvent<T>[] = [];
  /** The events that are to be added to `#shown`. */
  #adopted: PendingEvent<T>[] = [];
  #pending: readonly T[] | undefined;
  /** Whether `#state` is not the fold of the events that are to be shown. */
  #isOutdated = false;
  /** Whether the confirmed state has got anything since the last `advance` but `#landed`, just as they were shown. */
  #hasDiverged = false;
  /** The revisions that the view shows, of the subjects that have been written to since. */
  readonly #revisions = new Map<string, number>();

  constructor(private readonly parts: StoreParts<S, T>) {
    const { initial } = parts.settings;
    this.#confirmed = this.#state = initial;
    this.view = { state: initial, confirmed: initial, pending: [], failed: [], status: 'loading' };
    this.#pending = this.view.pending;
  }

  /** The pending events that the view shows. */
  get spans(): Span[] {
    if (!this.#spans) {
      this.#spans = new Spans();
      for (const { id } of this.#shown) this.#spans.add(id);
    }
    return this.#spans.list();
  }

  /** The pending events on a subject that the view shows, in order. Some may have been rejected since. */
  shownOn(subject: string): PendingEvent<T>[] {
    return [...this.#shown].filter(({ row }) => row.subject === subject);
  }

  revisionOf(subject: string): number {
    if (this.status === 'loading') return 0;
    return this.#revisions.get(subject) ?? this.parts.confirmed.revisionOf(subject);
  }

  /** Folds one more event on the view. If the reducer throws, so does this, and the view stays. */
  add(event: PendingEvent<T>): void {
    this.#update();
    this.#show(event);
  }

  /** The queue has taken an event from the record. It counts as shown only from the next view on. */
  adopt(event: PendingEvent<T>): void {
    if (this.parts.queue.isAllRecorded) this.#adopted.push(event);
    else this.outdate();
  }

  outdate(): void {
    this.#isOutdated = true;
  }

  /** A message has come on a subject that had the revision `previous`. */
  written(subject: string, previous: number, isAsShown: boolean): void {
    if (this.status !== 'loading' && !this.#revisions.has(subject)) this.#revisions.set(subject, previous);
    if (!isAsShown) this.#hasDiverged = true;
  }

  /** An event has left the queue for the confirmed state. */
  land(event: PendingEvent<T>): void {
    const isInView = this.status !== 'loading' && event.row.seq! <= this.seq;
    if (isInView && this.#shown.delete(event)) this.outdate();
    else if (this.#shown.has(event)) this.#landed.push(event);
    else this.#hasDiverged = true;
  }

  /** Lets the view rest on the confirmed state as it is now. New edits rest on that too, so it must be shown at once. */
  advance(status: StoreStatus): void {
    const { state, seq } = this.parts.confirmed;
    for (const event of this.#landed) {
      if (this.#shown.values().next().value !== event) this.#hasDiverged = true;
      this.#shown.delete(event);
      this.#spans = undefined;
      this.#pending = undefined;
    }
    // A saved state or a snapshot may have an event that the loading view has shown.
    for (const event of this.status === 'loading' ? this.#shown : []) {
      const isGone = event.state.phase === 'rejected' || this.#mayBeConfirmed(event);
      if (isGone && this.#shown.delete(event)) this.outdate();
    }
    const hasChanged = state !== this.#confirmed || this.#landed.length > 0;
    // A fault of the reducer counts only once the store has been live.
    const mayJudgeNow = status === 'live' && this.status !== 'live' && this.#shown.size < this.parts.queue.size;
    if ((hasChanged && (this.#hasDiverged || this.status === 'loading')) || mayJudgeNow) this.outdate();
    this.#confirmed = state;
    if (!this.#shown.size) this.#state = state;
    this.#landed = [];
    this.#hasDiverged = false;
    this.#revisions.clear();
    this.seq = seq;
    this.status = status;
  }

  /** Forgets a confirmed state that has been replaced. Events that it had are in the new one, or are gone. */
  reset(): void {
    this.#confirmed = this.parts.settings.initial;
    this.#landed = [];
    this.#revisions.clear();
    this.#shown = new Set([...this.#shown].filter(({ state }) => !state.fault));
    this.seq = 0;
    this.status = 'loading';
    this.outdate();
  }

  /** Rebuilds the view, unless it would be the same. */
  render({ failed, progress }: Pick<StoreView<S, T>, 'failed' | 'progress'>): void {
    this.#update();
    const pending = (this.#pending ??= Array.from(this.#shown, ({ content }) => content!.event));
    const view = { state: this.#state, confirmed: this.#confirmed, pending, failed, status: this.status };
    const next: StoreView<S, T> = progress ? { ...view, progress } : view;
    const parts = ['state', 'confirmed', 'pending', 'failed', 'status', 'progress'] as const;
    if (parts.some((part) => !Object.is(next[part], this.view[part]))) this.view = next;
  }

  #update(): void {
    try {
      for (const event of this.#isOutdated ? [] : this.#adopted) {
        if (this.parts.queue.get(event.id) === event && this.#isToShow(event)) this.#show(event);
      }
    } catch {
      this.outdate();
    }
    this.#adopted = [];
    if (this.#isOutdated) this.#foldAgain();
  }

  #show(event: PendingEvent<T>): void {
    this.#state = foldPending(this.parts.settings, this.#state, event);
    this.#shown.add(event);
    this.#spans?.add(event.id);
    this.#pending = undefined;
  }

  /** An event that has been shown stays. A new one is held back while it is doubted, or may be in the state already. */
  #isToShow(event: PendingEvent<T>, shown = this.#shown): boolean {
    const { content, state } = event;
    if (!content || shown.has(event)) return !!content;
    return !state.fault && (this.status === 'loading' || !this.#mayBeConfirmed(event));
  }

  #mayBeConfirmed({ id, row }: PendingEvent<T>): boolean {
    const { confirmed, history } = this.parts;
    if (row.seq) return row.seq <= confirmed.reached;
    return !!row.sent && !history.wouldHaveSeen(row) && confirmed.mayHave(id, row.checked);
  }

  /** An event on which the reducer throws is left out. It is doubted, unless the view may lack what it rests on. */
  #foldAgain(): void {
    const { queue, history, ledger, confirmed } = this.parts;
    const wasShown = this.#shown;
    const old = this.view.pending;
    this.#state = this.#confirmed;
    this.#shown = new Set();
    this.#spans = undefined;
    this.#isOutdated = false;
    const wasLive = this.status === 'live' || this.status === 'stale';
    let isCertain = wasLive && this.seq === confirmed.seq && this.parts.isUpToDate();

    for (const event of [...this.#landed, ...queue.all()]) {
      const { phase } = event.state;
      isCertain &&= phase !== 'deciding' && phase !== 'doubted' && phase !== 'proving';
      try {
        if (this.#isToShow(event, wasShown)) this.#show(event);
      } catch (error) {
        isCertain &&= history.covers(event.row) && !history.theirs(event.row).length;
        if (isCertain && !ledger.facts.isLater(event.row.version)) queue.move(event, 'doubt', asError(error));
      }
      isCertain &&= this.#shown.has(event);
    }
    const pending = Array.from(this.#shown, ({ content }) => content!.event);
    this.#pending = pending.length === old.length && pending.every((event, at) => event === old[at]) ? old : pending;
  }
}
