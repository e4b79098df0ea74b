import type { Subscription } from 'rxjs';
import type { Promises } from '../promises.js';
import type { EventRow } from '../record/event-row.js';
import type { Content } from './event-content.js';
import type { Phase } from './phases.js';

/** An event that is neither in the confirmed state nor rejected. Only its queue changes it. */
export interface PendingEvent<T> {
  readonly id: string;
  /** Those of its `dispatch`. An event from the record has none. */
  readonly promises: Promises | undefined;
  readonly row: EventRow;
  /** What this version makes of the row's payload, if it can read that. */
  readonly content: Content<T> | undefined;
  readonly state: EventState;
}

export interface EventState {
  readonly phase: Phase;
  /** Why it is to be rejected. Without one, a doubted event is to be moved to the subject of its content. */
  readonly fault?: Error | undefined;
  /** Closes when the phase ends. */
  readonly work?: Subscription | undefined;
}

/** Whether some tab may have sent it. A tab of format 1 writes no claim. */
export function mayBeSent({ sent, legacy }: EventRow): boolean {
  return !!sent || !!legacy;
}

/**
 * The number that ends the message id of a try, which is the sequence that it expects. But an expectation guards only
 * its own subject, and a try on the subject from which an event has been moved may still be on its way. So the first
 * expectation on the new subject has the id of that try, and the server drops whichever of the two comes second.
 */
export function idNumberOf({ moved }: EventRow, expected: number): number {
  return moved?.expected === expected ? moved.idNumber : expected;
}
