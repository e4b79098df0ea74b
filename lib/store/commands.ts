// What a user does to a store's events: dispatch, retry and discard. Each event gets its basis here, which says what its
// author has seen of its subject.
import { checkOption } from '../errors/checks.js';
import { NatsError } from '../errors/nats-error.js';
import { retryIdOf, Spans, spansWithout } from './event-ids.js';
import type { Presenter } from './presenter.js';
import { Promises } from './promises.js';
import { anchor, contentFields, discard, failed } from './queue/decisions.js';
import { encodeEvent } from './queue/event-content.js';
import { hiddenBasis, hiddenEvents, type HiddenBasis } from './queue/hidden-writes.js';
import type { PendingEvent } from './queue/pending-event.js';
import { finish } from './queue/sender.js';
import type { StoreParts } from './queue/store-parts.js';
import { isCount, type EventRow } from './record/event-row.js';
import { ShownRevisions } from './shown-revisions.js';
import { asError } from './store-errors.js';
import type { Dispatched, DispatchOptions, FailedEvent } from './store-types.js';

export class Commands<S, T> {
  #dispatched = 0;
  #spared = 0;
  /** The events that were dispatched while loading. */
  readonly #unanchored = new Set<PendingEvent<T>>();
  readonly #revisions: ShownRevisions;

  constructor(
    private readonly parts: StoreParts<S, T>,
    private readonly presenter: Presenter<S, T>,
  ) {
    this.#revisions = new ShownRevisions(parts.writer);
  }

  revisionOf(subject: string): number {
    const { views } = this.presenter;
    const { basis, events } = this.#hiddenOn(subject);
    const revision = basis?.base ?? views.revisionOf(subject);
    this.#revisions.remember(subject, revision, { pending: views.spans, hidden: events, excused: basis?.excused });
    return revision;
  }

  /** With `refusal`, the store takes no more events. */
  dispatch(given: T, options: DispatchOptions, refusal: Error | undefined): Dispatched {
    const { ledger, settings, writer } = this.parts;
    const id = `${writer}.${this.#dispatched + 1}`;
    let event: PendingEvent<T> | undefined;
    try {
      if (refusal) throw refusal;
      event = this.#eventOf(id, given, options, new Promises(id));
      this.#enqueue(event);
      this.#dispatched++;
      return event.promises!.result;
    } catch (thrown) {
      const failure = { id: this.#spareId(), event: given, error: asError(thrown) };
      const now = settings.api.connection.clock.wall();
      if (!refusal) this.presenter.failures.add(failure, now);
      if (event) ledger.note(failure.id, failed(event.row, failure.error, now));
      return this.#refuse(failure);
    }
  }

  /** Gives `undefined` if there is no such failure. If the event is refused at once, the failure stays listed. */
  retry(failedId: string, refusal: Error | undefined): Dispatched | undefined {
    const { ledger, queue } = this.parts;
    const failure = this.presenter.failures.get(failedId);
    const id = retryIdOf(failedId);
    if (!failure || queue.get(id)) return undefined;
    const promises = new Promises(id);
    const row = ledger.get(failedId) as EventRow | undefined;
    const replaces = ledger.isShared(failedId) ? failedId : undefined;
    try {
      if (refusal || failure.payload) throw refusal ?? failure.error;
      this.#enqueue(this.#eventOf(id, failure.event as T, { force: row?.force }, promises, replaces));
      if (replaces) this.presenter.failures.delete(failedId);
      else this.presenter.failures.drop(failedId);
    } catch (error) {
      // The retry's own id is still free for a later one.
      return this.#refuse({ ...failure, id: this.#spareId(), error: asError(error) });
    }
    return promises.result;
  }

  async discard(id: string): Promise<boolean> {
    const { ledger, queue } = this.parts;
    if (!ledger.get(id)) return this.presenter.failures.delete(id);
    if (!queue.get(id) && !this.presenter.failures.get(id)) return false;
    // Each call has a name of its own, so that a second one for the same event gives false.
    return ledger.propose(id, discard(this.#spareId()), { isStrict: true });
  }

  /** Makes sure that an event gets a basis, if it has none. */
  watch(event: PendingEvent<T>): void {
    if (event.row.base === undefined) this.#unanchored.add(event);
  }

  /** Lets the events that were dispatched while loading expect the confirmed state, and the events before them. */
  anchorAll(): void {
    const { queue, ledger, history, confirmed } = this.parts;
    if (!this.#unanchored.size) return;
    const earlier = new Spans();
    const hiddenOn = new Map<string, { basis?: HiddenBasis; events: string[] }>();
    for (const event of queue.all()) {
      const { id, row } = event;
      const hidden = hiddenOn.get(row.subject) ?? { events: hiddenEvents(queue.on(row.subject)) };
      const revision = confirmed.revisionOf(row.subject);
      hiddenOn.set(row.subject, { ...hidden, basis: hiddenBasis(this.parts, [event], revision, hidden.basis) });
      const scope = row.base === undefined && queue.move(event, 'decide');
      if (scope) {
        const isAbsent = history.wouldHaveSeen(row) || !ledger.isShared(id);
        const { generation } = ledger.facts;
        const basis = {
          base: confirmed.seq,
          ...hidden.basis,
          checked: isAbsent ? confirmed.seq : 0,
          follows: spansWithout(earlier.list(), hidden.events),
          generation,
        };
        finish(this.parts, event, scope, ledger.propose(id, anchor(basis), { scope }));
      }
      if (event.content) earlier.add(id);
    }
    this.#unanchored.clear();
  }

  #refuse(failure: FailedEvent<T>): Dispatched {
    const promises = new Promises(failure.id);
    this.presenter.outcomes.reject(failure, promises);
    return promises.result;
  }

  /** An id for what never becomes pending. It leaves no gap in the others, which keeps their spans few. */
  #spareId(): string {
    return `${this.parts.writer}x.${++this.#spared}`;
  }

  #eventOf(id: string, given: T, options: DispatchOptions, promises: Promises, replaces?: string): PendingEvent<T> {
    const { settings, ledger } = this.parts;
    const { force, basedOn } = options;
    checkOption(basedOn === undefined || isCount(basedOn), 'basedOn', 'a sequence from revisionOf(), or 0', basedOn);
    const content = encodeEvent(settings, given);
    const row: EventRow = {
      status: 'waiting',
      stream: settings.name,
      generation: ledger.facts.generation,
      origin: settings.version,
      ...contentFields(content, settings.version),
      time: Math.max(0, Math.floor(settings.api.connection.clock.wall())),
      force: force || undefined,
      ...this.#basisOf(content.subject, options),
      exact: (!force && basedOn !== undefined) || undefined,
      checked: this.presenter.views.seq,
      revision: 0,
      replaces,
    };
    return { id, promises, row, content, state: { phase: 'waiting' } };
  }

  /** An event that is dispatched while loading has no `base` yet. */
  #basisOf(subject: string, { force, basedOn }: DispatchOptions): Pick<EventRow, 'base' | 'follows' | 'excused'> {
    const { spans, seq, status } = this.presenter.views;
    const seen = basedOn === undefined ? { follows: spans } : this.#revisions.use(subject, basedOn, spans);
    if (!force && basedOn !== undefined) return { ...seen, base: basedOn };
    if (status === 'loading') return { ...seen, base: undefined };
    if (force) return { ...seen, base: seq };
    const { basis, events } = this.#hiddenOn(subject);
    return { follows: spansWithout(spans, events), base: seq, ...basis };
  }

  /** What the view's pending events hide of a subject. */
  #hiddenOn(subject: string): { basis: HiddenBasis | undefined; events: string[] } {
    const { views } = this.presenter;
    const shown = views.shownOn(subject);
    return {
      basis: hiddenBasis(this.parts, shown, views.revisionOf(subject)),
      events: hiddenEvents(shown),
    };
  }

  #enqueue(event: PendingEvent<T>): void {
    const { queue, ledger, settings } = this.parts;
    if (queue.size >= settings.maxPending) {
      throw new NatsError('LIMIT', `The store already has ${settings.maxPending} pending events. Raise maxPending.`);
    }
    this.presenter.views.add(event);
    queue.add(event);
    this.watch(event);
    this.presenter.outcomes.step({ type: 'dispatched', id: event.id, event: event.content!.event });
    ledger.note(event.id, event.row);
  }
}
