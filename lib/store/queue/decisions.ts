// The decisions that a tab may propose about an event's row. Each applies only while the facts on which it was made
// still hold in the record, so a tab that has missed another's decision changes nothing.
import type { Decide } from '../record/ledger.js';
import { payloadFields, savedErrorOf, tombstoneOf, type EventRow, type Row } from '../record/event-row.js';
import { discardedError } from '../store-errors.js';
import type { Content } from './event-content.js';
import { mayBeSent } from './pending-event.js';

/** Whether `row` still waits, with the payload and the basis of `seen`. */
function isAsSeen(row: Row, seen: EventRow): row is EventRow {
  return row.status === 'waiting' && row.revision === seen.revision && row.base === seen.base;
}

/** Whether also no tab has sent it since. */
function isUnclaimedSince(row: Row, seen: EventRow): row is EventRow {
  return isAsSeen(row, seen) && row.sent?.count === seen.sent?.count;
}

/** Says that up to `seq`, the stream has neither the event nor a write that still counts against it. */
function clearedTo(row: EventRow, seq: number): EventRow {
  return { ...row, checked: Math.max(row.checked, seq), base: Math.max(row.base ?? 0, seq) };
}

/** Lets the tab `by` make one try. */
export function claim(seen: EventRow, by: string, at: number, seq: number): Decide {
  return (row) => {
    if (!isUnclaimedSince(row, seen) || row.error) return undefined;
    const last = row.sent;
    const rivalAt = !last ? 0 : last.by === by ? last.rivalAt : Math.max(last.at, last.rivalAt);
    return {
      ...clearedTo(row, seq),
      exact: row.exact && false,
      sent: { by, at, rivalAt, count: (last?.count ?? 0) + 1 },
    };
  };
}

/** Says that the tab `by` has no try in flight any more, so that others need not wait for one. */
export function endClaim(by: string): Decide {
  return (row) =>
    row.status === 'waiting' && row.sent?.by === by ? { ...row, sent: { ...row.sent, at: 0 } } : undefined;
}

/** Gives an event that was dispatched while loading the basis of the first view that has a state. */
export function anchor(basis: Pick<EventRow, 'base' | 'checked' | 'follows' | 'excused' | 'generation'>): Decide {
  return (row) => (row.status === 'waiting' && row.base === undefined ? { ...row, ...basis } : undefined);
}

/** Lets an event stand although others have written to its subject, up to `seq`. With `replacement`, as that. */
export function keep(seen: EventRow, seq: number, replacement?: Partial<EventRow>): Decide {
  return (row) => {
    if (!isAsSeen(row, seen)) return undefined;
    return { ...clearedTo(row, seq), ...replacement, exact: row.exact && false, revision: row.revision + 1 };
  };
}

/** Rejects an event for a conflict. The write that came first makes the server refuse any try that is in flight. */
export function rejectForConflict(seen: EventRow, error: Error, at: number): Decide {
  return (row) => (isAsSeen(row, seen) ? failed(row, error, at) : undefined);
}

/** Rejects an event of which it is proven, for the claims in `seen`, that it is not stored. */
export function reject(seen: EventRow, error: Error, at: number): Decide {
  return (row) => (isUnclaimedSince(row, seen) ? failed(row, error, at) : undefined);
}

/** Gives such an event another subject and payload. From then on, tabs of earlier versions leave it alone. */
export function migrate(seen: EventRow, replacement: Partial<EventRow>): Decide {
  return (row) => {
    if (!isUnclaimedSince(row, seen)) return undefined;
    return { ...row, ...replacement, revision: row.revision + 1, sent: undefined, legacy: undefined, exact: undefined };
  };
}

/** Removes a failed event, or withdraws one that no tab has sent. */
export function discard(by: string): Decide {
  return (row) => {
    // A transaction that was reported as failed may have been committed.
    if (row.status === 'done') return row.by === by ? row : undefined;
    if (row.status === 'failed') return { ...tombstoneOf(row), by };
    if (row.status === 'stored' || mayBeSent(row)) return undefined;
    return { status: 'done', error: savedErrorOf(discardedError()), by };
  };
}

export function contentFields({ subject, payload }: Content<unknown>, version: EventRow['version']) {
  return { subject, ...payloadFields(payload), version };
}

export function failed(row: EventRow, error: Error, failedAt: number): EventRow {
  return { ...row, status: 'failed', error: savedErrorOf(error), failedAt };
}
