// `--create-stream`: the stream of readings, and how to recover if the server refuses it.
import {
  apiOf,
  checkName,
  ensureStream,
  hasErrCode,
  MAX_BYTES_REQUIRED,
  type StreamConfig,
  type StreamInfo,
} from '../../jetstream/inner.js';
import type { JetStream } from '../../jetstream/index.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Options } from '../arguments.js';
import { InputError } from '../input-error.js';

export const SUBJECTS_OVERLAP = 10065;

/** Finds the stream, or with `--create-stream` adds it. Another copy of the command may be doing the same. */
export async function ensureSource(
  js: JetStream,
  name: string,
  { createStream, subjects = [], replicas }: Pick<Options, 'createStream' | 'subjects' | 'replicas'>,
): Promise<{ info: StreamInfo; isNew: boolean }> {
  const fault = `The stream ${name} cannot be created`;
  let isNew = false;

  function newConfig(whyUnseen: unknown): StreamConfig {
    if (whyUnseen) throw whyUnseen;
    if (!createStream) {
      const fix = 'Check the name, the account and --domain, or create it with --create-stream 7d and --subjects';
      throw new Error(`There is no stream ${name}. ${fix}.`);
    }
    if (subjects.includes('>')) {
      throw new InputError(
        `${fault} on >, which has the server's own subjects too. Give --subjects those of the readings.`,
      );
    }
    isNew = true;
    return { name, subjects, max_age: createStream * NANOS_PER_MS, num_replicas: replicas };
  }

  try {
    const info = await ensureStream({ api: apiOf(js), name: checkName('stream', name) }, () => true, newConfig);
    return { info, isNew };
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
