// Finds positions in a channel. The protocol has no query, so each look is a short subscription.
import { EMPTY, expand, last, map, merge, of, switchMap, take, type Observable } from 'rxjs';
import { checkOption } from '../errors/checks.js';
import { checkStart, type StartPosition } from '../jetstream/inner.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import type { Registration } from './registration.js';
import type { Delivery, Start, Subscriptions } from './subscriptions.js';

/** Where a read of a channel starts. `time` is a Date, milliseconds since the epoch or ISO 8601, and `ago` is milliseconds. */
export type ChannelStart = Exclude<StartPosition, 'last-per-subject'>;

/** A message that was read. It distinguishes a channel from a later one of the same name. */
export type Witness = Pick<Delivery, 'seq' | 'timeNanos'>;

/** Gives the first message from a start, and waits for one if there is none. */
export type Peek = (start: () => Start, opened?: () => void) => Observable<Delivery>;

export const NEW: Start = { startPosition: 0 };
export const LAST: Start = { startPosition: 1 };
export const FIRST: Start = { startPosition: 4 };
export const atSequence = (seq: number): Start => ({ startPosition: 3, startSequence: BigInt(seq) });

const PEEK_ACK_WAIT = 5000;
export const nanosOf = (milliseconds: number) => BigInt(Math.round(milliseconds)) * BigInt(NANOS_PER_MS);
export const dateOf = (timeNanos: bigint) => new Date(Number(timeNanos / BigInt(NANOS_PER_MS)));

export function checkChannelStart(from: ChannelStart): void {
  const valid = (typeof from === 'object' && from !== null) || ['first', 'last', 'new'].includes(from);
  checkOption(valid, 'from', 'first, last, new, { seq }, { time } or { ago }', from);
  checkStart(from);
}

/** With one message in flight, a delivery that is lost cannot be overtaken, so the one that arrives is the first. */
export function peeker(subscriptions: Subscriptions, registration: Registration, channel: string): Peek {
  return (start, opened) =>
    merge(
      subscriptions.session.requests.linkLost(),
      subscriptions.open(registration, { channel, maxInFlight: 1, ackWait: PEEK_ACK_WAIT, start, opened }),
    ).pipe(take(1));
}

/**
 * The oldest message from the witness on, or undefined if the channel has begun again. The end is looked at first,
 * because a start beyond it would silently mean "new only".
 */
export function findWitness(peek: Peek, witness: Witness): Observable<Delivery | undefined> {
  return peek(() => LAST).pipe(
    switchMap((end) => (end.seq <= witness.seq ? of(end) : peek(() => atSequence(witness.seq)))),
    map((found) => {
      const isSame = found.seq === witness.seq && found.timeNanos === witness.timeNanos;
      return isSame || found.seq > witness.seq ? found : undefined;
    }),
  );
}

/**
 * The sequence of the first message at or after `time`, by bisection. The protocol's own start time is a distance from
 * the server's clock, which a wrong client clock or a delayed request would shift.
 */
export function searchTime(peek: Peek, time: bigint): Observable<number> {
  return peek(() => LAST).pipe(
    map((end) => (end.timeNanos < time ? [end.seq + 1, end.seq + 1] : [1, end.seq])),
    expand(([low, high]) => {
      if (low >= high) return EMPTY;
      const middle = Math.floor((low + high) / 2);
      return peek(() => atSequence(middle)).pipe(
        map((found) => (found.timeNanos < time ? [Math.max(found.seq, middle) + 1, high] : [low, middle])),
      );
    }),
    last(),
    map(([low]) => low),
  );
}
