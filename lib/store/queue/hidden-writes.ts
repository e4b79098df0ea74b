// A view folds its pending events on top of the confirmed state. One whose conflict has yet to be judged therefore
// hides the write that it conflicts with: the state has that write, and the user does not see it. An edit that is made
// on such a view takes over the base of the pending event, and so has the same conflict.
//
// What that event follows is no conflict for the edit either, but only as far as the view has read. A tab may show
// another's event without having heard of those before it.
import { joinSpans } from '../event-ids.js';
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
  const rows = shown.filter((event) => mayHideWrite(parts, event, revision)).map(({ row }) => row);
  if (!rows.length) return earlier;
  const spans = rows.flatMap(({ follows, excused }) => [...follows, ...(excused?.spans ?? [])]);
  return {
    base: rows.reduce((least, { base }) => Math.min(least, base!), earlier?.base ?? Infinity),
    excused: { upTo: revision, spans: joinSpans([...spans, ...(earlier?.excused.spans ?? [])]) },
  };
}

/** Where the history cannot tell, the answer is yes. That adds no conflict unless there was one. */
function mayHideWrite<S, T>({ history }: StoreParts<S, T>, { row, state }: PendingEvent<T>, revision: number): boolean {
  if (row.force || row.seq || row.base === undefined || row.base >= revision) return false;
  return state.phase === 'rejected' || !history.covers(row) || history.theirs(row).length > 0;
}
