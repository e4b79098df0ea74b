// `--create-stream`: the stream of readings, and the way out if the server refuses it.
import { hasErrCode, MAX_BYTES_REQUIRED } from '../../jetstream/errors.js';
import type { JetStream } from '../../jetstream/index.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { InputError } from '../input-error.js';

const SUBJECTS_OVERLAP = 10065;

interface Source {
  readonly subjects: string[];
  readonly maxAge: number;
  readonly replicas: number | undefined;
}

export async function addSource(js: JetStream, name: string, { subjects, maxAge, replicas }: Source): Promise<void> {
  const fault = `The stream ${name} cannot be created`;
  if (subjects.includes('>')) {
    throw new InputError(
      `${fault} on >, which has the server's own subjects too. Give --subjects those of the readings.`,
    );
  }
  try {
    await js.streams.add({ name, subjects, max_age: maxAge * NANOS_PER_MS, num_replicas: replicas });
  } catch (error) {
    if (hasErrCode(error, SUBJECTS_OVERLAP)) {
      const other = await streamOf(js, subjects);
      const fix = `Read that one with --stream${other ? ` ${other}` : ''}, or change --subjects`;
      throw new InputError(`${fault}: ${other ?? 'another stream'} keeps some of its subjects. ${fix}.`, {
        cause: error,
      });
    }
    if (hasErrCode(error, MAX_BYTES_REQUIRED)) {
      const fix = 'Create it yourself with max_bytes, and run the command again';
      throw new InputError(`${fault}: this account requires a limit of bytes. ${fix}.`, { cause: error });
    }
    throw error;
  }
}

/** The name of a stream that keeps some of `subjects`, if the user may ask for it. */
async function streamOf(js: JetStream, subjects: string[]): Promise<string | undefined> {
  for (const subject of subjects) {
    const name = await js.streams.find(subject).catch(() => undefined);
    if (name) return name;
  }
  return undefined;
}
