import { hasCode, NatsError, type ErrorCode } from '../errors/nats-error.js';

/** An error reply of the JetStream API. `code` sorts the common ones, and is `JETSTREAM` for the rest. */
export class JetStreamError extends NatsError {
  override name = 'JetStreamError';

  constructor(
    code: ErrorCode,
    message: string,
    /** The server's number for this error, such as 10059. */
    readonly err_code: number,
    /** The server's status, in the manner of HTTP. */
    readonly status: number,
  ) {
    super(code, message);
  }
}

export interface ApiError {
  code: number;
  err_code?: number;
  description?: string;
}

type Meaning = [ErrorCode, fix: string];
const DISABLED: Meaning = ['JETSTREAM_DISABLED', 'Turn it on for the server and the account'];
const NO_CONSUMER: Meaning = ['CONSUMER_NOT_FOUND', 'Add it, or check its name'];
const NO_MESSAGE: Meaning = ['MESSAGE_NOT_FOUND', 'Check the sequence'];
const CONFLICT: Meaning = ['WRONG_SEQUENCE', 'Another write came first: read again, and retry'];
const FULL: Meaning = ['STREAM_FULL', 'Raise the limits, or remove messages'];

const MEANINGS: Record<number, Meaning | undefined> = {
  10002: FULL,
  10014: NO_CONSUMER,
  10037: NO_MESSAGE,
  10039: DISABLED,
  10043: NO_MESSAGE,
  10054: ['MAX_PAYLOAD', 'Raise max_msg_size'],
  10057: NO_MESSAGE,
  10059: ['STREAM_NOT_FOUND', 'Add it, or check its name'],
  10060: ['WRONG_SEQUENCE', 'Check expect.stream'],
  10071: CONFLICT,
  10076: DISABLED,
  10077: FULL,
  10149: NO_CONSUMER,
  10164: CONFLICT,
};

/** No leader or peers yet, a stream or consumer that is offline, a duplicate that is still being stored, too many requests. */
const TRANSIENT = [10004, 10005, 10008, 10009, 10023, 10118, 10119, 10158, 10167];

export function apiError({ code: status, err_code = 0, description = '' }: ApiError, subject: string): JetStreamError {
  // These stand for every failure to delete and to store, so only the text tells a missing message or a full stream.
  const vague = [10057, 10077].includes(err_code) && !/store EOF|no message|maximum|exceed|large/.test(description);
  const known = vague ? undefined : MEANINGS[err_code];
  const message = `${subject}: ${description}.${known ? ` ${known[1]}.` : ''}`;
  return new JetStreamError(known?.[0] ?? 'JETSTREAM', message, err_code, status);
}

/** Whether trying again may help. */
export function isTransient(error: unknown): error is NatsError {
  if (!(error instanceof JetStreamError))
    return hasCode(error, 'TIMEOUT', 'NO_RESPONDERS', 'CONNECTION', 'OUTBOX_FULL');
  return error.code === 'JETSTREAM' && (error.status === 503 || TRANSIENT.includes(error.err_code));
}

/** For `catch`: turns an error with one of these codes into null. */
export function nullOn(...codes: ErrorCode[]): (error: unknown) => null {
  return (error) => {
    if (hasCode(error, ...codes)) return null;
    throw error;
  };
}
