import type { Connection } from '../engine/connection.js';
import { checkOption } from '../errors/checks.js';
import { messageOf, NatsError, show } from '../errors/nats-error.js';
import { payloadOf, type MessageFrame } from '../protocol/frames.js';
import type { SchemaIssue } from './codecs.js';

/** A payload that its codec could not read. The code is `DECODE`, and `cause` is what the codec threw. */
export class DecodeError extends NatsError {
  override name = 'DecodeError';
  /** Where the schema of `json(schema)` has refused the value: all of its issues, for a form to show by field. */
  declare readonly issues?: readonly SchemaIssue[];

  constructor(
    readonly subject: string,
    readonly bytes: Uint8Array,
    cause: unknown,
  ) {
    super('DECODE', `The message on ${show(subject)} cannot be decoded: ${messageOf(cause)}`, cause);
    const { issues } = Object(cause) as { issues?: unknown };
    if (Array.isArray(issues)) Object.assign(this, { issues });
  }
}

/**
 * What follows a message that cannot be decoded: `'skip'` reports it on `events$`, `'error'` ends the stream,
 * and a function is called in place of `events$`, after which the stream continues.
 */
export type DecodeErrorPolicy = 'skip' | 'error' | ((error: DecodeError) => void);

export function decodeError(frame: MessageFrame, cause: unknown): DecodeError {
  return new DecodeError(frame.subject, payloadOf(frame), cause);
}

/** The policy as a function, which throws to end the stream. */
export function decodeErrorHandler(
  connection: Connection,
  policy: DecodeErrorPolicy = 'skip',
): (error: DecodeError) => void {
  if (typeof policy === 'function') return policy;
  checkOption(policy === 'skip' || policy === 'error', 'onDecodeError', '"skip", "error" or a function', policy);
  return (error) => {
    if (policy === 'error') throw error;
    const { subject, bytes, message } = error;
    connection.emit({ type: 'decode-error', subject, bytes, error, message });
  };
}
