import type { Observable } from 'rxjs';
import type { NatsClient } from '../client/client-api.js';
import { standInOf } from '../client/stand-ins.js';
import { Api, apis, type JetStreamOptions } from './api.js';
import { consume, type ConsumeOptions } from './consume/consume.js';
import type { ConsumerMessage } from './consume/consumer-message.js';
import type { PriorityOptions } from './consume/priority.js';
import { consumersOf, type Consumers } from './manage/consumers.js';
import type { StreamPublishOptions, TimedPublishOptions } from './publish/prepare.js';
import { publishToStream, type PublishAck } from './publish/publish.js';
import { replay, type Replay, type ReplayOptions } from './read/replay.js';
import type { AccountInfo } from './manage/stream-types.js';
import { streamsOf, type Streams } from './manage/streams.js';

/** JetStream through one client. */
export interface JetStream {
  readonly streams: Streams;
  readonly consumers: Consumers;
  accountInfo(): Promise<AccountInfo>;

  /** Stores a message that expires or is scheduled. `UNSUPPORTED` names what the server or the stream lacks for that. */
  publish<T>(subject: string, data: T | undefined, options: TimedPublishOptions<T>): Promise<PublishAck>;
  /**
   * Resolves when a stream has stored the message. Rejects with `STREAM_NOT_FOUND`, `STREAM_FULL`, `WRONG_SEQUENCE`,
   * what the client's `publish` throws, or `TIMEOUT`, after which the message may or may not be stored.
   */
  publish<T>(subject: string, data?: T, options?: StreamPublishOptions<T>): Promise<PublishAck>;

  /** The messages that a consumer with `priority_groups` gives to this worker. Needs nats-server 2.11. */
  consume<T = Uint8Array>(
    stream: string,
    consumer: string,
    options: ConsumeOptions<T> & PriorityOptions,
  ): Observable<ConsumerMessage<T>>;
  /**
   * The messages of an existing pull or push consumer, at least once. Cold. Credit returns only when a message is
   * settled, and nothing is emitted or pulled without it. Unsubscribing keeps the consumer. Completes on `close()`
   * and `drain()`, and errors if the consumer is deleted.
   */
  consume<T = Uint8Array>(
    stream: string,
    consumer: string,
    options?: ConsumeOptions<T>,
  ): Observable<ConsumerMessage<T>>;

  /**
   * A stream's messages in order, with no gap and no repeat across reconnects, restarts and leader changes. Cold.
   * As an async iterable it pulls only as the loop advances. `close()` and `drain()` complete it, or with
   * `follow: false` error it with `CLOSED`, but a drain lets a handler finish such a read. Errors if the stream is
   * deleted or recreated.
   */
  replay<T = Uint8Array>(stream: string, options?: ReplayOptions<T>): Replay<T>;
}

/**
 * A JetStream handle. It sends nothing by itself, and lasts as long as its client. Functions that take one, such as
 * `foldEvents` and `bucket`, also take the client, and then use the default options.
 */
export function jetstream(client: NatsClient, options: JetStreamOptions = {}): JetStream {
  const standIn = standInOf(client);
  if (standIn) return standIn.derive((present) => jetstream(present, options));
  const api = new Api(client, options);
  const js: JetStream = {
    streams: streamsOf(api),
    consumers: consumersOf(api),
    accountInfo: () => api.call('INFO'),
    publish: (subject: string, data?: unknown, options?: TimedPublishOptions<never>) =>
      publishToStream(api, subject, data, options),
    consume: <T>(stream: string, consumer: string, options?: ConsumeOptions<T>) =>
      consume(api, stream, consumer, options),
    replay: (stream, options) => replay(api, stream, options),
  };
  apis.set(js, api);
  return js;
}
