import { messageOf, NatsError } from '../errors/nats-error.js';
import type { HeadersInput, MessageHeaders } from '../protocol/headers.js';

const TEXT_HEADER = 'Nats-Service-Error';
const CODE_HEADER = 'Nats-Service-Error-Code';
const LONGEST_TEXT = 1000;

/** An error reply, with the code `SERVICE`. `request` raises it, and a handler throws it to choose the status. */
export class ServiceError extends NatsError {
  override name = 'ServiceError';

  constructor(
    /** A number in the manner of HTTP. Ours are 400 (undecodable), 500 (the handler failed) and 503 (busy). */
    readonly status: number,
    message: string,
    /** The payload of the error reply, if it has one. */
    readonly bytes?: Uint8Array,
  ) {
    super('SERVICE', message);
  }
}

export function errorHeaders(error: unknown): HeadersInput {
  const status = error instanceof ServiceError && Number.isInteger(error.status) ? error.status : 500;
  const text = messageOf(error)
    .slice(0, LONGEST_TEXT)
    .replace(/[\r\n]+/g, ' ');
  return { [TEXT_HEADER]: text.trim() || 'Error', [CODE_HEADER]: String(status) };
}

/** The error that a reply stands for, if any. */
export function errorIn(headers: MessageHeaders, payload: () => Uint8Array): ServiceError | undefined {
  const text = headers.get(TEXT_HEADER);
  const code = headers.get(CODE_HEADER);
  if (text === undefined && code === undefined) return undefined;
  return new ServiceError(Number(code) || 500, text || 'The responder failed.', payload());
}
