// Turns deliveries into the messages that users see.
import { defer, EMPTY, mergeMap, Observable, of, type OperatorFunction } from 'rxjs';
import { bytes, decodeBytes, type Decoder } from '../client/codecs.js';
import { DecodeError, decodeErrorHandler } from '../client/decode-errors.js';
import { checkOption } from '../errors/checks.js';
import { keepers } from '../jetstream/inner.js';
import { dateOf } from './positions.js';
import type { Session } from './session.js';
import type { ChannelMessage, ChannelReadOptions, StreamingMessage } from './streaming-api.js';
import type { Delivery } from './subscriptions.js';

/** Returns undefined for a message that is skipped. That one is acked, or it would come again for ever. */
function decoder<T>(session: Session, channel: string, options: ChannelReadOptions<T>) {
  const { codec = bytes as unknown as Decoder<T> } = options;
  checkOption(typeof codec?.decode === 'function', 'codec', 'a codec, such as json() or text', codec);
  const onDecodeError = decodeErrorHandler(session.requests.connection, options.onDecodeError);
  return ({ seq, timeNanos, data, ack }: Delivery): ChannelMessage<T> | undefined => {
    try {
      return { channel, data: decodeBytes(codec, data), seq, time: dateOf(timeNanos), timeNanos };
    } catch (cause) {
      onDecodeError(new DecodeError(channel, data, cause));
      ack();
      return undefined;
    }
  };
}

/** Messages that are acked as they are emitted. */
export function toReplayed<T>(
  session: Session,
  channel: string,
  options: ChannelReadOptions<T>,
): OperatorFunction<Delivery, ChannelMessage<T>> {
  const decode = decoder(session, channel, options);
  return mergeMap((delivery) => {
    const message = decode(delivery);
    if (!message) return EMPTY;
    delivery.ack();
    return of(message);
  });
}

/**
 * Messages that the subscriber acks. The protocol cannot extend an ack wait, so the server repeats a message that waits
 * in `acking` for too long. Such a copy is dropped, or the queue there would grow without limit.
 */
export function toAckable<T>(
  session: Session,
  channel: string,
  options: ChannelReadOptions<T>,
): OperatorFunction<Delivery, StreamingMessage<T>> {
  const decode = decoder(session, channel, options);
  const { connection } = session.requests;

  function messageOf(delivery: Delivery, kept: Map<string, { ack(): void }>): Observable<StreamingMessage<T>> {
    const id = `${delivery.seq} ${delivery.timeNanos}`;
    const original = kept.get(id);
    if (original) {
      // The copy may belong to a newer subscription, which alone takes the ack.
      original.ack = delivery.ack;
      return EMPTY;
    }
    const decoded = decode(delivery);
    if (!decoded) return EMPTY;
    const newest = { ack: delivery.ack };
    const message = { ...decoded, redelivered: delivery.redelivered, ack: () => newest.ack() };
    const keep = (closed: () => void) => {
      const stopListening = connection.listen((signal) => signal === 'ended' && closed());
      const done = session.handlers.add();
      kept.set(id, newest);
      return () => {
        stopListening();
        kept.delete(id);
        done();
      };
    };
    keepers.set(message, { connection, subject: channel, keep });
    return of(message);
  }

  return (source) =>
    defer(() => {
      const kept = new Map<string, { ack(): void }>();
      return source.pipe(mergeMap((delivery) => messageOf(delivery, kept)));
    });
}
