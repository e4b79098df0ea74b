// A pending event has no sequence, so a revision cannot name it. This remembers which pending events the view showed
// when it gave out a revision, since a form that was filled from that view is in no conflict with them.
//
// One revision may be given out several times while other tabs dispatch, and `basedOn` does not say which call it came
// from. So of other tabs' events, only those count as seen that the first call showed, until a form has been saved. An
// edit that goes to `onConflict` without need does less harm than one that overwrites what its author has not seen.
import { spansWithout, type Span } from './event-ids.js';
import type { EventRow } from './record/event-row.js';

const REMEMBERED = 10_000;

interface Shown {
  /** The pending events of other tabs, at the first call, but for those that were hidden at any. */
  readonly others: Span[];
  /** What the view's pending events excused, at the first call. */
  readonly excused: EventRow['excused'];
  /** This store's own, at the last call. */
  readonly own: Span[];
  /** Whether a form has been saved with it. The next call is then the first of another form. */
  isUsed: boolean;
}

/** The pending events of a view, the ids of those that later ones hide, and what they excuse. */
interface View extends Pick<EventRow, 'excused'> {
  readonly pending: Span[];
  readonly hidden: readonly string[];
}

export class ShownRevisions {
  readonly #shown = new Map<string, Shown>();

  constructor(private readonly writer: string) {}

  remember(subject: string, revision: number, { pending, hidden, excused }: View): void {
    const key = `${subject} ${revision}`;
    const earlier = this.#shown.get(key);
    const others = pending.filter(([writer]) => writer !== this.writer);
    const first = earlier && !earlier.isUsed ? earlier : { others, excused };
    this.#shown.delete(key);
    this.#shown.set(key, {
      excused: first.excused,
      others: spansWithout(first.others, hidden),
      own: this.#ownOf(pending),
      isUsed: false,
    });
    if (this.#shown.size > REMEMBERED) this.#shown.delete(this.#shown.keys().next().value!);
  }

  /** The events that are no conflict for one that is based on `revision`, and is dispatched behind `pending`. */
  use(subject: string, revision: number, pending: Span[]): Pick<EventRow, 'follows' | 'excused'> {
    const shown = this.#shown.get(`${subject} ${revision}`);
    if (!shown) return { follows: this.#ownOf(pending) };
    shown.isUsed = true;
    return { follows: [...shown.others, ...shown.own, ...this.#ownOf(pending)], excused: shown.excused };
  }

  #ownOf(pending: Span[]): Span[] {
    return pending.filter(([writer]) => writer === this.writer);
  }
}
