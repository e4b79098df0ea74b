// The start that a subscriber asked for. It stays in its place if the subscription is made again before its first message.
//
// "New" and "ago" count from the first request. After subscribing to new messages, a look at the channel's end gives an
// exact anchor. An empty channel has none, and a repeated request then goes back by the time that has passed.
import { catchError, EMPTY, ignoreElements, map, merge, of, Subject, switchMap, takeUntil, tap } from 'rxjs';
import type { Observable } from 'rxjs';
import { atSequence, findWitness, FIRST, LAST, nanosOf, NEW, searchTime } from './positions.js';
import type { ChannelStart, Peek, Witness } from './positions.js';
import type { Requests } from './requests.js';
import type { Delivery, Start } from './subscriptions.js';

/** A channel that does not show its last message within this time is taken to be empty. */
const ANCHOR_WAIT = 1000;

export class Origin {
  readonly #seq: number | undefined;
  readonly #time: bigint | undefined;
  readonly #ago: number | undefined;
  #firstAsked: { now: number; wall: number } | undefined;
  /** The last message that is not new. */
  #anchor: Witness | undefined;

  constructor(
    readonly from: ChannelStart,
    readonly requests: Requests,
  ) {
    const { seq, time, ago } = Object(from) as { seq?: number; time?: Date; ago?: number };
    this.#seq = seq;
    this.#time = time === undefined ? undefined : nanosOf(+new Date(time));
    this.#ago = ago;
  }

  /** Whether a message lies before the start. The server sends those if the start is beyond the channel's end. */
  precedes({ seq, timeNanos }: Witness): boolean {
    return seq < (this.#seq ?? 0) || timeNanos < (this.#time ?? 0n);
  }

  /** Finds the start. A request for it should follow at once. */
  find(peek: Peek): Observable<() => Start> {
    const anchor = this.#anchor;
    if (anchor) return findWitness(peek, anchor).pipe(map((same) => () => (same ? atSequence(anchor.seq + 1) : FIRST)));
    if (this.#time !== undefined) {
      this.since();
      return searchTime(peek, this.#time).pipe(map((seq) => () => atSequence(seq)));
    }
    return of(() => {
      const isRepeat = this.#firstAsked !== undefined;
      const since = this.since(this.#ago);
      if (this.#seq !== undefined) return atSequence(this.#seq);
      if (this.from === 'new') return isRepeat ? since : NEW;
      if (this.from === 'last') return LAST;
      return this.from === 'first' ? FIRST : since;
    });
  }

  /** Subscribes from the start with `open`, and meanwhile looks for the anchor. */
  subscribe(peek: Peek, open: Peek): Observable<Delivery> {
    const opened$ = new Subject<void>();
    const needsAnchor = this.from === 'new' && this.#firstAsked === undefined;
    const anchor$ = opened$.pipe(
      switchMap(() => (needsAnchor ? peek(() => LAST).pipe(takeUntil(this.requests.after(ANCHOR_WAIT))) : EMPTY)),
      tap(({ seq, timeNanos }) => (this.#anchor = { seq, timeNanos })),
      ignoreElements(),
      catchError(() => EMPTY),
    );
    return merge(anchor$, this.find(peek).pipe(switchMap((start) => open(start, () => opened$.next()))));
  }

  /** A start `ago` before the first request. Only elapsed time is used, so the client's clock may be wrong. */
  since(ago = 0): Start {
    const { connection, timeout } = this.requests;
    const [now, wall] = [connection.clock.now(), connection.clock.wall()];
    const first = this.#firstAsked;
    this.#firstAsked ??= { now, wall };
    // The monotonic clock may stand still while the machine sleeps, and the request may take up to its timeout.
    const distance = ago + (first ? Math.max(now - first.now, wall - first.wall) + timeout : 0);
    return distance >= wall ? FIRST : { startPosition: 2, startTimeDelta: nanosOf(distance) };
  }
}
