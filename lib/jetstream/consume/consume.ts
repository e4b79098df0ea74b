import { Observable } from 'rxjs';
import { frameReader, type Decoder } from '../../client/codecs.js';
import { decodeError, decodeErrorHandler, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import type { Cancel } from '../../engine/clock.js';
import { checkCount, checkOption, MAX_DELAY } from '../../errors/checks.js';
import type { MessageFrame } from '../../protocol/frames.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { parseAckSubject } from '../ack-subject.js';
import type { Api } from '../api.js';
import { HeldMessage, type ConsumerMessage, type MessageOwner } from './consumer-message.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { consumerPath } from '../manage/consumers.js';
import { keepReading } from '../pull/keep-reading.js';
import { checkHeartbeat, Puller } from '../pull/puller.js';

/** Options of `js.consume`. */
export interface ConsumeOptions<T = Uint8Array> {
  /** Default `bytes`. */
  codec?: Decoder<T>;
  /** The most messages that are delivered and not settled. Default 256. */
  maxInFlight?: number;
  /** While unsettled payloads take this many bytes, nothing is pulled. One pull adds up to 8 MiB. Default 64 MiB. */
  maxBytes?: number;
  /** Milliseconds between the server's signs of life. After two are missed, the read recovers. Default 2,000. */
  heartbeat?: number;
  /** Default `'skip'`. A message that is skipped is reported and terminated. With `'error'` it stays unsettled. */
  onDecodeError?: DecodeErrorPolicy;
}

export function consume<T>(
  api: Api,
  stream: string,
  consumer: string,
  options: ConsumeOptions<T> = {},
): Observable<ConsumerMessage<T>> {
  const { connection } = api;
  const path = consumerPath(stream, consumer);
  const read = frameReader(options.codec);
  const onDecodeError = decodeErrorHandler(connection, options.onDecodeError);
  const maxInFlight = checkCount('maxInFlight', options.maxInFlight ?? 256);
  const maxBytes = checkCount('maxBytes', options.maxBytes ?? 64 * 1024 * 1024);
  const heartbeat = checkHeartbeat(options.heartbeat);
  checkOption(maxInFlight < Infinity, 'maxInFlight', 'finite', maxInFlight);

  return new Observable((subscriber) => {
    const held = new Set<HeldMessage<unknown>>();
    let heldBytes = 0;
    let acksAll = false;
    let puller: Puller | undefined;
    let refilling = false;
    let cancelStall: Cancel | undefined;

    const credit = () => (heldBytes < maxBytes ? maxInFlight - held.size : 0);
    const release = (message: HeldMessage<unknown>) => {
      if (held.delete(message)) heldBytes -= message.size;
    };

    const owner: MessageOwner = {
      api,
      ackWait: Infinity,
      settled(message, acked) {
        // Settling a message also covers earlier deliveries of the message, and an ack under "all" covers every older one.
        if (message.deliveries > 1 || (acked && acksAll)) {
          for (const other of held) {
            if (other === message) break;
            if (other.seq === message.seq || (acked && acksAll && other.seq < message.seq)) release(other);
          }
        }
        release(message);
        cancelStall?.();
        cancelStall = undefined;
        if (refilling) return;
        // One pull for all that this turn settles.
        refilling = true;
        connection.clock.soon(() => {
          refilling = false;
          puller?.pull();
          watchForStall();
        });
      },
    };

    function watchForStall(): void {
      if (credit() > 0 || subscriber.closed) return;
      cancelStall ??= connection.clock.after(Math.min(owner.ackWait, MAX_DELAY), () => {
        const message = `The consumer ${path} has settled none of its ${held.size} messages within the ack wait.`;
        connection.emit({ type: 'consumer-stalled', stream, consumer, message });
      });
    }

    function receive(frame: MessageFrame): void {
      const delivery = parseAckSubject(frame.reply!);
      let message: HeldMessage<T>;
      try {
        message = new HeldMessage(frame, delivery, read(frame), owner);
      } catch (cause) {
        try {
          onDecodeError(decodeError(frame, cause));
        } catch (error) {
          return subscriber.error(error);
        }
        return new HeldMessage(frame, delivery, undefined, owner).term();
      }
      held.add(message);
      heldBytes += message.size;
      subscriber.next(message);
      watchForStall();
    }

    subscriber.add(() => cancelStall?.());
    const end = { error: (error: unknown) => subscriber.error(error), closed: () => subscriber.complete() };
    keepReading(connection, path, subscriber, end, async ({ scope, failed, healthy }) => {
      const info = await api.call<ConsumerInfo>(`CONSUMER.INFO.${path}`, undefined, scope);
      const { ack_policy: policy, ack_wait: wait = 30e9, backoff = [] } = info.config;
      acksAll = policy === 'all';
      owner.ackWait = policy === 'none' ? Infinity : Math.min(wait, ...backoff) / NANOS_PER_MS;
      const message = (frame: MessageFrame) => {
        healthy();
        receive(frame);
      };
      puller = new Puller(api, info, heartbeat, scope, { credit, message, idle: healthy, failed });
      puller.pull();
    });
  });
}
