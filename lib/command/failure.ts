// What the user is told of an error that ends the program, and the exit code that goes with it.
import { NatsError } from '../node.js';
import { InputError } from './input-error.js';
import type { Notes } from './notes.js';
import { OutputError } from './standard-output.js';

const LOGIN =
  'A login is --creds FILE, or is part of --server or NATS_URL, as in nats://user:password@host. ' +
  'Percent-encode a password there: @ is %40, and a comma is %2C.';

/** The library's errors name its options. These are the flags that go with them. */
const ADVICE: [code: string, words: string, advice: string][] = [
  ['LIMIT', 'maxSamples', 'Corrections and percentiles hold readings. A shorter --revise or --window holds fewer.'],
  ['BAD_RESUME', ' size was ', 'The size comes from --window, or from --shifts and --zone.'],
  ['BAD_RESUME', ' reviseFor was ', 'reviseFor is --revise, in milliseconds.'],
  ['BAD_RESUME', ' maxHold was ', 'maxHold is --max-hold, in milliseconds.'],
  ['BAD_RESUME', ' idleTimeout was ', 'idleTimeout follows from --lateness.'],
  ['BAD_RESUME', ' filter was ', 'The filter is --subjects.'],
  [
    'BAD_RESUME',
    ' and is now ',
    'A job goes on only with the flags that it began with. Give --store a new name for other ones.',
  ],
  ['STREAM_RECREATED', 'the job', 'Give --store a new name. That job starts at the oldest reading in the stream.'],
  ['EVENTS_MISSED', '', '--accept-trimmed goes on without those readings.'],
  ['STREAM_NOT_FOUND', 'No windows', 'A job in another account or JetStream domain needs that login, or --domain.'],
  ['JETSTREAM_DISABLED', '', 'nats-server -js turns JetStream on, and --domain names that of another server.'],
  ['JETSTREAM', 'non-clustered', 'A single server keeps one replica. Leave --replicas out.'],
  ['AUTH', '', LOGIN],
  ['TLS', '', 'The flags for TLS are --tlsca, --tlscert, --tlskey and --tlsfirst.'],
];

/** Says what went wrong and the way out, and gives the exit code. */
export function reportFailure(error: Error, notes: Notes): number {
  if (error instanceof OutputError && error.readerLeft) return 0;
  if (error.name === 'AbortError') {
    notes.say('Stopped before the end.');
    return 130;
  }
  notes.say(`Error: ${error.message}`);
  const fault = error instanceof InputError ? error.cause : error;
  const code = fault instanceof NatsError ? fault.code : '';
  for (const [fitsCode, words, advice] of ADVICE) {
    if (code === fitsCode && error.message.includes(words)) notes.say(advice);
  }
  return error instanceof InputError || code.startsWith('BAD_') ? 2 : 1;
}
