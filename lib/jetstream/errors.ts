import { hasCode, NatsError, type ErrorCode } from '../errors/nats-error.js';

/** An error reply of the JetStream API. `code` sorts the common ones, and is `JETSTREAM` for the rest. */
export class JetStreamError extends NatsError {
  override name = 'JetStreamError';
  /**
   * With `WRONG_SEQUENCE`: the last sequence of the stream or subject, which the write did not expect. It is 0 where
   * there is no message. A cluster gives none while the write that came first is still being replicated.
   */
  declare readonly lastSequence?: number;

  constructor(
    code: ErrorCode,
    message: string,
    /** The server's number for this error, such as 10059. */
    readonly err_code: number,
    /** The server's status, in the manner of HTTP. */
    readonly status: number,
    /** The server's own words. */
    readonly description?: string,
  ) {
    super(code, message);
  }
}

/** JetStream is within reach, but a step has to be repeated: a leader is elected, a replica lags, a consumer is lost. */
export class TryAgain extends NatsError {
  /** Whether this is part of normal work, as a lost race between writers is, and so no news for `events$`. */
  readonly isRoutine: boolean;

  constructor(message: string, { cause, isRoutine = false }: { cause?: unknown; isRoutine?: boolean } = {}) {
    super('JETSTREAM', message, cause);
    this.isRoutine = isRoutine;
  }
}

/** JetStream has just answered other calls, but not one on `subject`. If that continues, the subject does not reach it. */
export class Unanswered extends NatsError {
  constructor(cause: unknown, subject: string) {
    const isSilent = hasCode(cause, 'TIMEOUT');
    const fault = `${isSilent ? 'no messages or heartbeats come' : 'nobody listens'} for ${subject}`;
    const fix = "If that lasts, check the account's imports and the leaf node's permissions";
    super(isSilent ? 'TIMEOUT' : 'NO_RESPONDERS', `JetStream answers other calls, but ${fault}. ${fix}.`, cause);
  }
}

export interface ApiError {
  code: number;
  err_code?: number;
  description?: string;
}

type Meaning = [ErrorCode, fix: string];
const DISABLED: Meaning = ['JETSTREAM_DISABLED', 'Turn it on for the server and the account'];
const ADD_IT = 'Add it, or check its name';
const NO_CONSUMER: Meaning = ['CONSUMER_NOT_FOUND', ADD_IT];
const NO_MESSAGE: Meaning = ['MESSAGE_NOT_FOUND', 'Check the sequence'];
const CONFLICT: Meaning = ['WRONG_SEQUENCE', 'Another write came first: read again, and retry'];
const FULL: Meaning = ['STREAM_FULL', 'Raise the limits, or remove messages'];
const SERVER_FULL: Meaning = ['STREAM_FULL', "Raise the server's max_file_store or max_memory_store"];

export const ACCOUNT_FULL = 10002;
export const INSUFFICIENT_RESOURCES = 10023;
/** Stands for a stream's own limits, and for every other failure to store. */
export const STORE_FAILED = 10077;
/** A message with this id is still being replicated. */
export const ID_IN_PROCESS = 10158;
export const NAME_IN_USE = 10058;
export const TOO_MANY_CONSUMERS = 10026;
export const WRONG_STREAM = 10060;
export const MAX_BYTES_REQUIRED = 10113;

const MEANINGS: Record<number, Meaning | undefined> = {
  10002: FULL,
  10014: NO_CONSUMER,
  10037: NO_MESSAGE,
  10039: DISABLED,
  10043: NO_MESSAGE,
  10054: ['MAX_PAYLOAD', 'Raise max_msg_size'],
  10057: NO_MESSAGE,
  10059: ['STREAM_NOT_FOUND', ADD_IT],
  10060: ['WRONG_SEQUENCE', 'Check expect.stream'],
  10070: CONFLICT,
  10071: CONFLICT,
  10076: DISABLED,
  10077: FULL,
  10097: ['MAX_PAYLOAD', 'Send fewer headers'],
  10149: NO_CONSUMER,
  10164: CONFLICT,
  10166: ['UNSUPPORTED', 'The stream needs allow_msg_ttl'],
  10168: ['UNSUPPORTED', 'The stream needs allow_msg_counter'],
  10169: ['JETSTREAM', 'Use incrementCounter'],
  10174: ['UNSUPPORTED', 'The stream needs allow_atomic'],
  10188: ['UNSUPPORTED', 'The stream needs allow_msg_schedules'],
  10190: ['JETSTREAM', 'Give another subject of the same stream'],
};

/** No leader or peers yet, a stream or consumer that is offline, a duplicate that is still being stored, too many requests. */
const TRANSIENT = [10004, 10005, 10008, 10009, INSUFFICIENT_RESOURCES, 10118, 10119, ID_IN_PROCESS, 10167];

/** `stream` is named only in the answer to a publish. */
export function apiError(
  { code: status, err_code = 0, description = '' }: ApiError,
  subject: string,
  stream?: string,
): JetStreamError {
  // These stand for every failure to delete and to store, so only the text identifies a missing message or a full
  // stream.
  const vague =
    [10057, 10077].includes(err_code) && !/store EOF|no message|maximum|exceed|large|no space/.test(description);
  // To a publish, this means that the server's own storage is full. To any other call, a peer may be missing.
  const serverFull = err_code === INSUFFICIENT_RESOURCES && stream;
  const known = serverFull ? SERVER_FULL : vague ? undefined : MEANINGS[err_code];
  const message = `${subject}: ${description}.${known ? ` ${known[1]}.` : ''}`;
  const error = new JetStreamError(known?.[0] ?? 'JETSTREAM', message, err_code, status, description);
  const last = /^wrong last sequence: (\d+)/.exec(description);
  return last ? Object.assign(error, { lastSequence: Number(last[1]) }) : error;
}

/** Whether trying again may help. */
export function isTransient(error: unknown): error is NatsError {
  if (error instanceof TryAgain) return true;
  if (!(error instanceof JetStreamError))
    return hasCode(error, 'TIMEOUT', 'NO_RESPONDERS', 'CONNECTION', 'OUTBOX_FULL');
  return error.code === 'JETSTREAM' && (error.status === 503 || TRANSIENT.includes(error.err_code));
}

/** Whether `error` is an error reply with one of these numbers. */
export function hasErrCode(error: unknown, ...numbers: number[]): error is JetStreamError {
  return error instanceof JetStreamError && numbers.includes(error.err_code);
}

/** Whether nobody listened to a call: JetStream is off or out of reach, or the subject is not imported. */
export function isUnheard(error: unknown): boolean {
  return hasCode(error, 'NO_RESPONDERS', 'JETSTREAM_DISABLED') && !(error instanceof JetStreamError);
}

/** Whether a call was denied, is not imported, or went unanswered. An optional call is done without then. */
export function isUnavailable(error: unknown): error is NatsError {
  return hasCode(error, 'PERMISSION_DENIED', 'NO_RESPONDERS', 'JETSTREAM_DISABLED', 'TIMEOUT');
}

/** For `catch`: turns an error with one of these codes into null. */
export function nullOn(...codes: ErrorCode[]): (error: unknown) => null {
  return (error) => {
    if (hasCode(error, ...codes)) return null;
    throw error;
  };
}
