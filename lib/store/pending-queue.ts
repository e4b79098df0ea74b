import { conflictError, wasShownTo, writerOf, type PendingEvent } from './pending-event.js';

/** A store's pending events, in the order of their coming, and for each subject. */
export class PendingQueue<T> {
  readonly #byId = new Map<string, PendingEvent<T>>();
  readonly #bySubject = new Map<string, Set<PendingEvent<T>>>();

  get size(): number {
    return this.#byId.size;
  }

  get(id: string): PendingEvent<T> | undefined {
    return this.#byId.get(id);
  }

  all(): PendingEvent<T>[] {
    return [...this.#byId.values()];
  }

  *oldestOfEachSubject(): Iterable<PendingEvent<T>> {
    for (const [oldest] of this.#bySubject.values()) yield oldest;
  }

  add(event: PendingEvent<T>): void {
    this.#byId.set(event.id, event);
    this.#bySubject.set(event.subject, (this.#bySubject.get(event.subject) ?? new Set()).add(event));
  }

  delete(event: PendingEvent<T>): void {
    this.#byId.delete(event.id);
    const others = this.#bySubject.get(event.subject);
    others?.delete(event);
    if (!others?.size) this.#bySubject.delete(event.subject);
  }

  /** The events at the end that nobody else can have seen, since they are neither saved nor sent. */
  unseenTail(): PendingEvent<T>[] {
    const events = this.all();
    let start = events.length;
    while (start > 0 && !events[start - 1].saved && !events[start - 1].sent) start--;
    return events.slice(start);
  }

  moveToEnd(event: PendingEvent<T>): void {
    this.delete(event);
    this.add(event);
  }

  /** Fixes what an event expects: its subject as it is at `reached`, with the pending events that the view has. */
  anchor(event: PendingEvent<T>, reached: number, isInView: (other: PendingEvent<T>) => boolean): void {
    const lastOfWriter = new Map<string, string>();
    for (const other of this.#on(event.subject)) {
      if (!areOwn(event, other) && isInView(other)) lastOfWriter.set(writerOf(other.id), other.id);
    }
    lastOfWriter.delete(writerOf(event.id));
    Object.assign(event, { follows: [...lastOfWriter.values()], checked: reached });
  }

  /** The same for an event that was dispatched while loading. It goes behind the events that the record had. */
  anchorLate(event: PendingEvent<T>, reached: number): void {
    this.delete(event);
    this.anchor(event, reached, (other) => !other.hidden && other.checked !== null);
    this.add(event);
  }

  /**
   * Fails the events that rest on a state which is void. A new fold follows, which reads to the end and so finds
   * those that are stored. With `keepUnsent` the stream is still the same, and only an uncertain event fails.
   */
  failAll(error: unknown, keepUnsent: boolean): void {
    for (const event of this.#byId.values()) {
      if (event.checked === null || (keepUnsent && (!event.sent || event.seq))) continue;
      Object.assign(event, { checked: 0, seq: 0, hidden: true, unanswered: false, searching: false });
      event.failure ??= { error };
    }
  }

  /**
   * Takes note of a message in the stream: it is a pending event, or it may conflict with those on its subject.
   * The verdict depends on the stream alone, so every tab that holds an event comes to the same one.
   * `inOrder` says that all before the message has been noted too, but for the events that wait for a search.
   */
  note(subject: string, seq: number, id: string, inOrder: boolean): void {
    const found = this.#byId.get(id);
    if (found) found.seq = seq;
    for (const event of this.#on(subject)) {
      if (event === found || event.checked === null || seq <= event.checked || event.failure) continue;
      const isExpected = event.force || areOwn(event, found) || wasShownTo(event, id);
      if (!isExpected) event.failure = { error: conflictError(subject, seq) };
      else if (inOrder && !event.searching) event.checked = seq;
    }
  }

  #on(subject: string): Iterable<PendingEvent<T>> {
    return this.#bySubject.get(subject) ?? [];
  }
}

/** Whether this store dispatched both. Behind a long queue on one subject, comparing ids would take seconds. */
function areOwn<T>(event: PendingEvent<T>, other: PendingEvent<T> | undefined): boolean {
  return !!event.promise && !!other?.promise;
}
