// A subscription with acks, which comes back when the server has forgotten it. Delivery is at least once.
import { defer, EMPTY, map, mergeMap, of, switchMap, type Observable } from 'rxjs';
import { beganAgain, lostMessages } from './errors.js';
import { Origin } from './origin.js';
import { Place } from './place.js';
import { atSequence, findWitness, FIRST, peeker, type ChannelStart, type Peek, type Witness } from './positions.js';
import type { Registration } from './registration.js';
import type { Delivery, Start, Subscriptions, Terms } from './subscriptions.js';

export interface Observation extends Omit<Terms, 'start' | 'opened'> {
  readonly from: ChannelStart;
  /** Called whenever the server has accepted the subscription. */
  opened?(): void;
}

export function observeChannel(subscriptions: Subscriptions, observation: Observation): Observable<Delivery> {
  const { session } = subscriptions;
  const { connection } = session.requests;
  const { channel, from, durable, queue, maxInFlight } = observation;

  return defer(() => {
    const newPlace = () => new Place(maxInFlight, queue !== undefined);
    let origin = new Origin(from, session.requests);
    let place = newPlace();
    let wasOpen = false;

    function attempt(registration: Registration): Observable<Delivery> {
      const peek = peeker(subscriptions, registration, channel);
      const open: Peek = (start, whenOpen) => {
        const opened = () => {
          wasOpen = true;
          observation.opened?.();
          whenOpen?.();
        };
        return subscriptions.open(registration, { ...observation, start, opened });
      };
      if (place.newest) return findResumption(peek, place.newest).pipe(switchMap((start) => open(() => start)));
      // The server ignores a durable's start, unless it has lost its store. All that it has then is new.
      if (wasOpen && (durable || origin.from === 'last')) return open(() => origin.since());
      return durable ? origin.find(peek).pipe(switchMap((start) => open(start))) : origin.subscribe(peek, open);
    }

    function findResumption(peek: Peek, witness: Witness): Observable<Start> {
      return findWitness(peek, witness).pipe(
        map((found) => {
          if (!found) {
            const { message } = beganAgain(channel, witness.seq);
            connection.emit({ type: 'gap', reason: 'reconnect', subject: channel, message });
            origin = new Origin('first', session.requests);
            place = newPlace();
            return FIRST;
          }
          if (found.seq > witness.seq + 1) {
            const message = lostMessages(channel, witness.seq, found.seq);
            connection.emit({ type: 'gap', reason: 'retention', subject: channel, message });
          }
          return atSequence(place.next);
        }),
      );
    }

    function take(delivery: Delivery): Observable<Delivery> {
      if (durable) return of(delivery);
      // A group that exists ignores this member's start, and an ack would take the message from all of them.
      const isUnwanted = place.isDone(delivery) || (!queue && origin.precedes(delivery));
      const tracked = place.track(delivery);
      if (isUnwanted) tracked.ack();
      return isUnwanted ? EMPTY : of(tracked);
    }

    return session.keep(channel, attempt).pipe(mergeMap(take));
  });
}
