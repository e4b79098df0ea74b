/** The stable `code` of a {@link NatsError}. Later releases may add codes. */
export type ErrorCode =
  | 'AUTH'
  | 'BAD_CREDENTIALS'
  | 'BAD_HEADER'
  | 'BAD_NAME'
  | 'BAD_OPTION'
  | 'BAD_RESUME'
  | 'BAD_SUBJECT'
  | 'BAD_URL'
  | 'BUCKET_NOT_FOUND'
  | 'CLOSED'
  | 'CONNECTION'
  | 'CONSUMER_NOT_FOUND'
  | 'DECODE'
  | 'DISCARDED'
  | 'ENCODE'
  | 'EVENTS_MISSED'
  | 'JETSTREAM'
  | 'JETSTREAM_DISABLED'
  | 'LIMIT'
  | 'MAX_PAYLOAD'
  | 'MESSAGE_NOT_FOUND'
  | 'NO_RESPONDERS'
  | 'OBJECT_DAMAGED'
  | 'OBJECT_NOT_FOUND'
  | 'OBJECT_REPLACED'
  | 'OUTBOX_FULL'
  | 'PERMISSION_DENIED'
  | 'PROTOCOL'
  | 'REDUCE'
  | 'SERVER'
  | 'SERVICE'
  | 'SLOW_CONSUMER'
  | 'STORE'
  | 'STREAMING'
  | 'STREAM_FULL'
  | 'STREAM_NOT_FOUND'
  | 'STREAM_RECREATED'
  | 'TIMEOUT'
  | 'TLS'
  | 'UNSUPPORTED'
  | 'WRONG_SEQUENCE';

/** Every error that the library raises. Match on `code`: the message is for people, and may change. */
export class NatsError extends Error {
  override name = 'NatsError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    cause?: unknown,
  ) {
    super(message, cause === undefined ? undefined : { cause });
  }
}

/** Whether `error` is one of ours with one of these codes. */
export function hasCode(error: unknown, ...codes: ErrorCode[]): error is NatsError {
  return error instanceof NatsError && codes.includes(error.code);
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  return typeof error === 'string' ? error : show(error);
}

/** A user's value as it may stand in a message: short, quoted, and on one line. */
export function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 120 ? `${value.slice(0, 120)}…` : value);
  if (Array.isArray(value)) return 'an array';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
