import { Observable } from 'rxjs';
import { frameReader, type Decoder } from '../../client/codecs.js';
import { decodeErrorHandler, type DecodeErrorPolicy } from '../../client/decode-errors.js';
import { checkCount, checkOption } from '../../errors/checks.js';
import { refuseOfficialOptions, warnOfOfficialOptions } from '../../errors/official-options.js';
import type { Api } from '../api.js';
import { checkName } from '../names.js';
import { checkHeartbeat } from '../pull/puller.js';
import type { ConsumerMessage } from './consumer-message.js';
import { priorityFields, type PriorityOptions } from './priority.js';
import { runWorker } from './worker.js';

/** Options of `js.consume`. */
export interface ConsumeOptions<T = Uint8Array> {
  /** Default `bytes`. */
  codec?: Decoder<T>;
  /** The most messages that are emitted and not settled. Default 256. */
  maxInFlight?: number;
  /**
   * While unsettled payloads take this many bytes, nothing is pulled. One pull adds up to 8 MiB. Of a push consumer,
   * as many bytes again may wait for credit, and more error the stream with `SLOW_CONSUMER`. Default 64 MiB.
   */
  maxBytes?: number;
  /**
   * Milliseconds between the server's signs of life. After two are missed, the read recovers. Default 2,000.
   * A push consumer goes by its own `idle_heartbeat`.
   */
  heartbeat?: number;
  /** Default `'skip'`. A message that is skipped is reported and terminated. With `'error'` it stays unsettled. */
  onDecodeError?: DecodeErrorPolicy;
}

export function consume<T>(
  api: Api,
  stream: string,
  consumer: string,
  options: ConsumeOptions<T> & PriorityOptions = {},
): Observable<ConsumerMessage<T>> {
  refuseOfficialOptions(options, { callback: 'acking', min_pending: 'minPending', min_ack_pending: 'minAckPending' });
  warnOfOfficialOptions(options, {
    max_messages: 'maxInFlight',
    max_bytes: 'maxBytes',
    idle_heartbeat: 'heartbeat',
    expires: 'heartbeat',
  });
  const settings = {
    stream: checkName('stream', stream),
    consumer: checkName('consumer', consumer),
    read: frameReader(options.codec),
    onDecodeError: decodeErrorHandler(api.connection, options.onDecodeError),
    maxInFlight: checkCount('maxInFlight', options.maxInFlight ?? 256),
    maxBytes: checkCount('maxBytes', options.maxBytes ?? 64 * 1024 * 1024),
    heartbeat: checkHeartbeat(options.heartbeat),
    priority: priorityFields(options),
  };
  checkOption(settings.maxInFlight < Infinity, 'maxInFlight', 'finite', Infinity);
  return new Observable((subscriber) => runWorker(api, settings, subscriber));
}
