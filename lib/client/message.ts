import type { Connection } from '../engine/connection.js';
import { hasCode, show } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import type { MessageFrame } from '../protocol/frames.js';
import { encodeHeaders, ReceivedHeaders, type HeadersInput, type MessageHeaders } from '../protocol/headers.js';
import { checkSubject } from '../protocol/subjects.js';
import { encodePayload, type Encoder } from './codecs.js';

/** Options of `publish`, `publishTo` and `respond`. */
export interface PublishOptions<T = unknown> {
  headers?: HeadersInput;
  /** The subject on which an answer is expected. */
  reply?: string;
  /** Default: a string goes as UTF-8, binary data as it is, `undefined` as nothing, and the rest as JSON. */
  codec?: Encoder<T>;
}

/** A received message. It owns its data, and stays valid for ever. */
export interface Message<T = Uint8Array> {
  readonly subject: string;
  readonly data: T;
  /** The payload's length in bytes. */
  readonly size: number;
  readonly reply: string | undefined;
  readonly headers: MessageHeaders | undefined;
  /**
   * Publishes to `reply`, and returns true. Nothing that the sender wrote makes it throw: it returns false if there is
   * no reply subject, and also reports on `events$` if that subject, or received headers that are passed on, cannot be
   * sent. Otherwise it throws as `publish` does.
   */
  respond<R>(data?: R, options?: PublishOptions<R>): boolean;
}

/** The official client's options for tracing a message, which it sends as these headers. */
export const TRACE_OPTIONS = {
  traceDestination: 'the header Nats-Trace-Dest',
  traceOnly: 'the header Nats-Trace-Only',
};

export function publish(connection: Connection, subject: string, data: unknown, options?: PublishOptions<never>): void {
  if (options !== undefined) refuseOfficialOptions(options, TRACE_OPTIONS);
  connection.publish(subject, encodePayload(data, options?.codec), encodeHeaders(options?.headers), options?.reply);
}

export class CoreMessage<T> implements Message<T> {
  declare readonly subject: string;
  declare readonly data: T;
  declare readonly size: number;
  declare readonly reply: string | undefined;
  declare readonly headers: MessageHeaders | undefined;
  // Private, so that cloning or freezing a message does not reach the connection.
  readonly #connection: Connection;

  constructor(connection: Connection, frame: MessageFrame, data: T) {
    this.#connection = connection;
    this.subject = frame.subject;
    this.data = data;
    this.size = frame.end - frame.start;
    this.reply = frame.reply;
    this.headers = frame.headers;
  }

  respond<R>(data?: R, options?: PublishOptions<R>): boolean {
    if (!this.reply) return false;
    refuseOfficialOptions(options, TRACE_OPTIONS);
    if (options?.reply !== undefined) checkSubject(options.reply, 'literal', 'reply subject');
    const payload = encodePayload(data, options?.codec);
    try {
      this.#connection.respond(this.reply, payload, encodeHeaders(options?.headers), options?.reply);
      return true;
    } catch (error) {
      const isEcho = options?.headers instanceof ReceivedHeaders;
      if (!hasCode(error, 'BAD_SUBJECT') && !(isEcho && hasCode(error, 'BAD_HEADER'))) throw error;
      const message = `A message on ${show(this.subject)} cannot be answered. ${error.message}`;
      this.#connection.emit({ type: 'handler-error', subject: this.subject, error, message });
      return false;
    }
  }
}
