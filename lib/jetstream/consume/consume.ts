import { Observable } from 'rxjs';
import { frameReader, type Decoder } from '../../client/codecs.js';
import { decodeError, decodeErrorHandler, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import { checkCount, checkOption } from '../../errors/checks.js';
import { hasCode, messageOf, type NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { consumerPath } from '../manage/consumers.js';
import { keepReading } from '../pull/keep-reading.js';
import { checkHeartbeat, Puller } from '../pull/puller.js';
import { HeldMessage, type ConsumerMessage } from './consumer-message.js';
import { Unsettled } from './unsettled.js';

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
    let puller: Puller | undefined;
    const refill = () => puller?.pull();
    const unsettled = new Unsettled(api, subscriber, { stream, consumer, maxInFlight, maxBytes, refill });
    const nothingDue = () => unsettled.order?.nothingDue(connection.clock.now());

    function receive(frame: MessageFrame, delivery: Delivery): void {
      if (delivery.deliveries === 1) nothingDue();
      if (unsettled.order?.delivered(delivery.seq, delivery.deliveries > 1) === false) return;
      let message: HeldMessage<T>;
      try {
        message = new HeldMessage(frame, delivery, read(frame), unsettled);
      } catch (cause) {
        try {
          onDecodeError(decodeError(frame, cause));
        } catch (error) {
          return subscriber.error(error);
        }
        return new HeldMessage(frame, delivery, undefined, unsettled).term();
      }
      unsettled.add(message);
      subscriber.next(message);
    }

    const end = { error: (error: unknown) => subscriber.error(error), closed: () => subscriber.complete() };
    keepReading(api, path, subscriber, end, async ({ scope, failed, healthy }) => {
      let denial: NatsError | undefined;
      const info = await api.call<ConsumerInfo>(`CONSUMER.INFO.${path}`, undefined, scope).catch((error: unknown) => {
        if (!hasCode(error, 'PERMISSION_DENIED')) throw error;
        // A user who may pull but not ask goes by the server's default settings.
        denial = error;
        return { stream_name: stream, name: consumer, config: {} } as ConsumerInfo;
      });
      unsettled.configure(info);
      puller = new Puller(api, info, heartbeat, scope, {
        credit: () => unsettled.credit(),
        message(frame, delivery) {
          healthy();
          receive(frame, delivery);
        },
        idle() {
          healthy();
          nothingDue();
        },
        // A pull that breaks the consumer's limits would break them again for as long as they cannot be learnt.
        failed: (error) => failed(denial && messageOf(error).includes('Exceeded MaxRequest') ? denial : error),
      });
      puller.pull();
    });
  });
}
