// A view folds its pending events on top of the confirmed state. One whose conflict has yet to be judged therefore
// hides the write that it conflicts with: the state has that write, and the user does not see it. An edit that is made
// on such a view takes over the base of the pending event, and so has the same conflict.
//
// What that event follows is no conflict for the edit either, but only as far as the view has read. A tab may show
// another's event without having heard of those before it.
//
// A pending event may also hide an earlier one of another tab, which it does not follow. Nor then does the edit.
import { commonSpans, isSpanned, joinSpans, partsOf, spansWithout, type Span } from '../event-ids.js';
import type { EventRow } from '../record/event-row.js';
import type { PendingEvent } from './pending-event.js';
import type { StoreParts } from './store-parts.js';

export type HiddenBasis = Required<Pick<EventRow, 'base' | 'excused'>>;

/**
 * The basis of an edit behind `shown`, if one of those may hide a write. They are pending events on its subject, whose
 * last write in the view is `revision`. `earlier` is the result for further such events.
 */
export function hiddenBasis<S, T>(
  parts: StoreParts<S, T>,
  shown: readonly PendingEvent<T>[],
  revision: number,
  earlier?: HiddenBasis,
): HiddenBasis | undefined {
  const hiding = shown.flatMap((event) => hiddenBy(parts, event, revision) ?? []);
  if (!hiding.length) return earlier;
  const followed = hiding.flatMap(({ row }) => [...row.follows, ...(row.excused?.spans ?? [])]);
  const spans = joinSpans([...followed, ...(earlier?.excused.spans ?? [])]);
  // One event may follow a write that another hides.
  const hidden = new Set(hiding.flatMap(({ ids }) => ids));
  return {
    base: hiding.reduce((least, { row }) => Math.min(least, row.base!), earlier?.base ?? Infinity),
    excused: { upTo: revision, spans: spansWithout(spans, [...hidden]) },
  };
}

/** The ids of other tabs' events among `shown`, the pending events on one subject, that a later one hides. */
export function hiddenEvents<T>(shown: readonly PendingEvent<T>[]): string[] {
  const isOwn = ({ promises }: PendingEvent<T>) => !!promises;
  if (shown.every(isOwn)) return [];
  const hidden: string[] = [];
  // What the authors of all later events have seen.
  let seen: { base: number; follows: readonly Span[] } | undefined;
  for (const event of [...shown].reverse()) {
    const { seq = Infinity, base, follows, force } = event.row;
    const parts = partsOf(event.id);
    const isSeen = !seen || seq <= seen.base || isSpanned(seen.follows, parts.writer, parts.number);
    if (!isSeen && !isOwn(event)) hidden.push(event.id);
    if (force || base === undefined) continue;
    seen = seen
      ? { base: Math.min(seen.base, base), follows: joinSpans(commonSpans(seen.follows, follows)) }
      : { base, follows };
  }
  return hidden;
}

/**
 * The row of an event that may hide a write, with the ids of those that it is known to. Where the history cannot tell,
 * it may. That adds no conflict unless there was one.
 */
function hiddenBy<S, T>({ history }: StoreParts<S, T>, { row, state }: PendingEvent<T>, revision: number) {
  if (row.force || row.seq || row.base === undefined || row.base >= revision) return undefined;
  if (state.phase === 'rejected' || !history.covers(row)) return { row, ids: [] };
  const ids = history.theirs(row).map(({ id }) => id);
  return ids.length ? { row, ids } : undefined;
}
