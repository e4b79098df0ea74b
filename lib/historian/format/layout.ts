// Where a job keeps its windows and its state. docs/historian.md describes the format, which every later release must open.
import { NatsError, show } from '../../errors/nats-error.js';
import type { StreamInfo } from '../../jetstream/inner.js';

export const FORMAT_VERSION = 2;

/** The most that one message holds of a window or a checkpoint, and the room for its headers. */
export const PART_SIZE = 128 * 1024;
export const HEADER_ROOM = 512;

/** One of a job's streams. Its subjects begin with `prefix`. */
export interface JobStream {
  readonly name: string;
  readonly prefix: string;
  readonly info: StreamInfo;
}

/** A message for one of a job's streams. `subject` is what follows the stream's prefix. */
export interface Piece {
  readonly subject: string;
  readonly payload: Uint8Array | string;
}

export function* cutBytes(bytes: Uint8Array, size: number): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

export const windowsStream = (name: string): string => `WINDOWS_${name}`;
export const stateStream = (name: string): string => `WINDOWSTATE_${name}`;

/**
 * `id` is drawn when the job is created. It keeps the job apart from one of the same name in another domain, and from
 * an earlier one that was deleted.
 */
export const windowsPrefix = (name: string, id: string): string => `$WIN.${name}.${id}.windows`;
export const statePrefix = (name: string, id: string): string => `$WIN.${name}.${id}.state`;

/** The id in the subjects of one of the job's streams, or undefined if the stream is somebody else's. */
export function idOf(name: string, { config }: StreamInfo): string | undefined {
  const subject = config.subjects?.[0] ?? '';
  const id = subject.split('.')[2];
  const prefix = config.name === stateStream(name) ? statePrefix(name, id) : windowsPrefix(name, id);
  return subject === `${prefix}.>` ? id : undefined;
}

/** The description of the state's stream. It reserves the name for one kind of job until there is a record. */
export const stateDescription = (kind: string): string => `The state of a job for ${kind}`;

/** Undefined for a stream that an earlier release created. */
export function reservedKind({ config }: StreamInfo): string | undefined {
  return /^The state of a job for (\w+)$/.exec(config.description ?? '')?.[1];
}

/** The prefix for a filter on a stream of windows. A mirror has no subjects, and 2.9 refuses a wider one elsewhere. */
export function prefixIn(name: string, info: StreamInfo): string {
  return windowsPrefix(name, idOf(name, info) ?? '*');
}

export function checkJobName(name: string): void {
  if (typeof name === 'string' && /^[^\s\p{Cc}\p{Cs}.*>/\\]{1,64}$/u.test(name)) return;
  const rule = 'must have 1 to 64 characters, and no whitespace or any of . * > / \\';
  throw new NatsError('BAD_NAME', `The job name ${show(name)} ${rule}`);
}

/** How to recover from any state that a job cannot resume from. */
export function wayOut(name: string): string {
  return `Record under a new name: the windows of ${name} stay as they are, and can still be read.`;
}

export function cannotResume(name: string, fault: string, cause?: unknown): NatsError {
  return new NatsError('BAD_RESUME', `The job ${name} cannot resume: ${fault}. ${wayOut(name)}`, cause);
}
