// The message for an error that ends the program, and the exit code that goes with it.
import { hasErrCode } from '../jetstream/inner.js';
import { NatsError, type ErrorCode } from '../node.js';
import { InputError } from './input-error.js';
import type { Notes } from './notes.js';
import { OutputError } from './standard-output.js';

const LOGIN =
  'A login is --creds FILE, or is part of --server or NATS_URL, as in nats://user:password@host. ' +
  'Percent-encode a password there: @ is %40, and a comma is %2C.';

const REPLICAS_NEED_CLUSTER = 10074;
export const NEW_JOB = 'Give --store a new name: that job starts at the oldest reading in the stream.';

const BY_CODE: Partial<Record<ErrorCode, string>> = {
  JETSTREAM_DISABLED: 'nats-server -js turns JetStream on, and --domain names that of another server.',
  AUTH: LOGIN,
  TLS: 'The flags for TLS are --tlsca, --tlscert, --tlskey and --tlsfirst.',
};

/** The library's errors name its options. These are the flags that go with them. */
const BY_OPTION: Partial<Record<string, string>> = {
  maxTags: '--max-tags raises that limit. If a device makes ever new tags, --stale-after 1d forgets the silent ones.',
  maxSamples:
    '--max-samples raises that limit. Corrections and percentiles hold readings, so a shorter --revise or no ' +
    '--percentiles needs fewer.',
  acceptTrimmed: '--accept-trimmed skips those readings.',
};

/** The options that a job cannot change, with their flags. */
const FIXED_FLAGS: Partial<Record<string, string>> = {
  stream: '--stream',
  size: '--window, or --shifts and --zone',
  hop: '--hop',
};

/** The fields that some of the library's errors have. */
interface Details {
  readonly option?: string;
  readonly changed?: string[];
  readonly isTakenOver?: boolean;
}

function adviceFor(error: NatsError & Details): string | undefined {
  const { code, option = '', changed, isTakenOver } = error;
  if (isTakenOver)
    return 'For a standby, run this worker with the flags of the other. With its own, it takes the job back.';
  if (changed) {
    // Without --hop, the hop is the size, and changes with it.
    const fixed = changed.filter((name) => name !== 'hop' || !changed.includes('size'));
    const flags = fixed.flatMap((name) => FIXED_FLAGS[name] ?? []);
    return flags.length ? `A job keeps its ${flags.join(', and its ')}. ${NEW_JOB}` : NEW_JOB;
  }
  if (hasErrCode(error, REPLICAS_NEED_CLUSTER)) return 'A single server keeps one replica. Leave --replicas out.';
  return BY_OPTION[option] ?? BY_CODE[code];
}

/** Prints what went wrong and how to recover, and returns the exit code. */
export function reportFailure(error: Error, notes: Notes): number {
  if (error instanceof OutputError && error.readerLeft) return 0;
  if (error.name === 'AbortError') {
    notes.say('Stopped before the end.');
    return 130;
  }
  notes.say(`Error: ${error.message}`);
  const fault = error instanceof InputError ? error.cause : error;
  const advice = fault instanceof NatsError && adviceFor(fault);
  if (advice) notes.say(advice);
  const isBadInput = error instanceof InputError || (error instanceof NatsError && error.code.startsWith('BAD_'));
  return isBadInput ? 2 : 1;
}
