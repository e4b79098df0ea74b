// Reads a channel with each message once and in order, for `replay` and the bridge.
//
// The server does not keep that order: a delivery that is lost comes again only after the ack wait, behind newer ones.
// So the position is kept here. Each attempt peeks at the next message, which distinguishes a loss to retention from a
// loss on the way, and then subscribes behind it. Any message but the next one ends the attempt.
import { BehaviorSubject, concat, defer, EMPTY, filter, first, map, merge, mergeMap, of, switchMap, tap } from 'rxjs';
import type { Observable } from 'rxjs';
import { NatsError } from '../errors/nats-error.js';
import { beganAgain, Interruption, lostMessages } from './errors.js';
import { atSequence, findWitness, peeker, type ChannelStart, type Peek, type Witness } from './positions.js';
import { Origin } from './origin.js';
import type { Registration } from './registration.js';
import type { Delivery, Subscriptions } from './subscriptions.js';

const MAX_IN_FLIGHT = 256;
const ACK_WAIT = 30_000;

export interface OrderedRead {
  readonly channel: string;
  readonly from: ChannelStart;
  /** Resumes behind this message, in place of `from`. */
  readonly after?: Witness | undefined;
  /** Whether messages that retention has removed are `EVENTS_MISSED`, and not just a `gap` event. */
  readonly strict?: boolean;
  /** Called once the server has fixed the start. */
  opened?(): void;
}

/** Each delivery must be acked, in order. That is the backpressure. */
export function readInOrder(subscriptions: Subscriptions, read: OrderedRead): Observable<Delivery> {
  const { session } = subscriptions;
  const { connection } = session.requests;
  const { channel } = read;

  return defer(() => {
    const origin = new Origin(read.from, session.requests);
    let witness = read.after;
    const acked$ = new BehaviorSubject(witness?.seq ?? 0);

    function accept(delivery: Delivery): Delivery {
      witness = { seq: delivery.seq, timeNanos: delivery.timeNanos };
      const ack = () => {
        delivery.ack();
        acked$.next(delivery.seq);
      };
      return { ...delivery, ack };
    }

    function peekNext(registration: Registration): Observable<Delivery> {
      const peek = peeker(subscriptions, registration, channel);
      const previous = witness;
      if (!previous) {
        const open: Peek = (start, opened) =>
          peek(start, () => {
            read.opened?.();
            opened?.();
          });
        return origin.subscribe(peek, open).pipe(first());
      }
      return defer(() => subscriptions.lacks(registration, channel)).pipe(
        // A peek would create the channel, and then wait for its first message.
        switchMap((isGone) => (isGone ? of(undefined) : findWitness(peek, previous))),
        switchMap((found) => {
          if (!found) throw beganAgain(channel, previous.seq);
          return peek(() => atSequence(previous.seq + 1));
        }),
        tap(({ seq }) => {
          if (seq <= previous.seq) throw beganAgain(channel, previous.seq);
          if (seq === previous.seq + 1) return;
          const message = lostMessages(channel, previous.seq, seq);
          if (read.strict) throw new NatsError('EVENTS_MISSED', `${message} They were not yet copied.`);
          connection.emit({ type: 'gap', reason: 'retention', subject: channel, message });
        }),
      );
    }

    function follow(registration: Registration): Observable<Delivery> {
      const start = () => atSequence(witness!.seq + 1);
      return merge(
        session.requests.linkLost(),
        subscriptions.open(registration, { channel, maxInFlight: MAX_IN_FLIGHT, ackWait: ACK_WAIT, start }),
      ).pipe(
        mergeMap((delivery) => {
          const next = witness!.seq + 1;
          if (delivery.seq === next) return of(accept(delivery));
          if (delivery.seq > next) throw new Interruption('CONNECTION', `Message ${next} has not arrived.`);
          // A file store that crashed has forgotten what it sent. The next attempt checks that the channel is the same.
          if (!delivery.redelivered) throw new Interruption('STREAMING', `Message ${delivery.seq} has come again.`);
          // Its ack was lost, or the subscriber is still at work on it.
          if (delivery.seq <= acked$.value) delivery.ack();
          return EMPTY;
        }),
      );
    }

    function attempt(registration: Registration): Observable<Delivery> {
      const next$ = acked$.pipe(
        // Otherwise each attempt would add to the backlog of a subscriber that is stuck.
        first((seq) => seq >= (witness?.seq ?? 0)),
        switchMap(() => peekNext(registration)),
        map(accept),
      );
      return concat(
        next$,
        defer(() => follow(registration)),
      );
    }

    function isWanted(delivery: Delivery): boolean {
      const isEarly = origin.precedes(delivery);
      if (isEarly) delivery.ack();
      return !isEarly;
    }

    return session.keep(channel, attempt).pipe(filter(isWanted));
  });
}
