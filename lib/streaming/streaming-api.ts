import type { Observable } from 'rxjs';
import type { Decoder, Encoder } from '../client/codecs.js';
import type { DecodeErrorPolicy } from '../client/decode-errors.js';
import type { NatsEvent } from '../engine/events.js';
import type { ChannelStart } from './positions.js';

/** Options of `streaming`. */
export interface StreamingOptions {
  /** The server's cluster id. */
  cluster: string;
  /** Letters, digits, `-` and `_`. One running program holds it, and its durables belong to it. */
  clientId: string;
  /** Milliseconds that a request to register, subscribe or close waits for its reply. Default 5,000. */
  timeout?: number;
  /** Milliseconds between the pings that find a lost registration. Default 5,000. */
  pingInterval?: number;
  /** How many publishes may await their ack. Later ones are queued. Default 1,024. */
  maxPublishesInFlight?: number;
  /** Default `_STAN.discover`. */
  discoverPrefix?: string;
}

/** Options of a NATS Streaming `publish`. */
export interface ChannelPublishOptions<T = unknown> {
  /** Default: as the client's `publish` encodes. */
  codec?: Encoder<T>;
  /** Milliseconds from the call. Default 30,000. */
  timeout?: number;
}

/** Options of a channel's `replay`. */
export interface ChannelReadOptions<T = Uint8Array> {
  /** Default `bytes`. */
  codec?: Decoder<T>;
  /** Default `'first'` for `replay`, and `'new'` for `observe`. A durable or group that exists ignores it. */
  from?: ChannelStart;
  /** Default `'skip'`. A message that is skipped is acked. */
  onDecodeError?: DecodeErrorPolicy;
}

/** Options of a channel's `observe`. */
export interface ChannelObserveOptions<T = Uint8Array> extends ChannelReadOptions<T> {
  /** The server keeps the position under this name, for this client id or for the queue group. */
  durable?: string;
  /** Joins a queue group, of which one member gets each message. */
  queue?: string;
  /** New messages pause while this many are unacked. Redeliveries do not. Default 1,024. */
  maxInFlight?: number;
  /** Milliseconds before an unacked message is redelivered, rounded up to seconds. Default 30,000. */
  ackWait?: number;
}

/** A message that a channel has stored. */
export interface ChannelMessage<T = Uint8Array> {
  readonly channel: string;
  readonly data: T;
  readonly seq: number;
  /** When the server stored it. */
  readonly time: Date;
  readonly timeNanos: bigint;
}

/** A message from a channel's `observe`. */
export interface StreamingMessage<T = Uint8Array> extends ChannelMessage<T> {
  readonly redelivered: boolean;
  /** Acknowledges this message only. The server does not confirm it. */
  ack(): void;
}

/** A NATS Streaming client. It registers at its first use, and again whenever the server has forgotten it. */
export interface Streaming {
  /** The NATS client's `events$`, where a `registration-lost` is reported. */
  readonly events$: Observable<NatsEvent>;
  /** Resolves when the server has stored the message. After a `TIMEOUT` it may be stored or not. */
  publish<T>(channel: string, data?: T, options?: ChannelPublishOptions<T>): Promise<void>;
  /** Each message at least once, until it is acked. Unsubscribing keeps a durable's position. */
  observe<T = Uint8Array>(channel: string, options?: ChannelObserveOptions<T>): Observable<StreamingMessage<T>>;
  /** Each message once and in order, and then the new ones. Errors with `STREAM_RECREATED` if the channel begins again. */
  replay<T = Uint8Array>(channel: string, options?: ChannelReadOptions<T>): Observable<ChannelMessage<T>>;
  /** Deletes a durable's position. Unsubscribe first: a group is kept while it has other members. */
  deleteDurable(channel: string, durable: string, options?: { queue?: string }): Promise<void>;
  /** Completes the subscriptions, waits up to `timeout` for publishes and handlers, and frees the client id. */
  close(): Promise<void>;
}
