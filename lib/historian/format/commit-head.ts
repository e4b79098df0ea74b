// A commit stores one or more windows at once: first its parts, which hold the rows, and then its head, which makes
// them count. The head is a line of JSON. If the rows are few, they follow that line, and there are no parts.
import { NatsError } from '../../errors/nats-error.js';
import { fromUtf8 } from '../../protocol/utf8.js';
import { FORMAT_VERSION } from './layout.js';
import type { WindowFrame } from './window-rows.js';

/** How far a job's output has come. */
export interface Frontier {
  /** The sequence up to which the source had been read. */
  readonly source: number;
  /** The greatest `start` so far. This and `settled` never fall, so a reader can search by them. */
  readonly newest: number;
  /** No window that starts here or earlier is stored later. */
  readonly settled: number | null;
}

export interface CommittedFrame extends WindowFrame {
  /** If the commit has only the rows that changed, the revision to which they apply. */
  readonly base?: number | undefined;
}

export interface CommitHead extends Frontier {
  readonly format: number;
  /** How many messages the job had read up to `source`. Format 1 lacks it. */
  readonly messages?: number;
  readonly windows: readonly CommittedFrame[];
  /** How many of the messages just before the head hold its rows. */
  readonly parts: number;
  /** The count of shards, and the bitmap of those that have rows. */
  readonly shards?: number;
  readonly filled?: string;
}

type StoredFrame = [start: number, end: number, rejected: number, (number | null)?, (number | null)?, string?];

const NEWLINE = 0x0a;

export function printFrame({ start, end, rejected, revision, base, label }: CommittedFrame): string {
  const frame = [start, end, rejected, revision, base, label];
  while (frame.at(-1) === undefined) frame.pop();
  return JSON.stringify(frame);
}

/** `frames` are from {@link printFrame}. */
export function printHead(head: Omit<CommitHead, 'format' | 'windows'>, frames: readonly string[]): string {
  const fields = JSON.stringify({ format: FORMAT_VERSION, ...head }).slice(1, -1);
  return `{${fields},"windows":[${frames.join()}]}\n`;
}

/** Reads a head of either format. Throws `DECODE` if it is damaged, and `UNSUPPORTED` if a later release wrote it. */
export function parseHead(name: string, seq: number, data: Uint8Array): { head: CommitHead; body: Uint8Array } {
  const lineEnd = data.indexOf(NEWLINE);
  let head: CommitHead;
  try {
    head = headOf(Object(JSON.parse(fromUtf8(data, 0, Math.max(0, lineEnd)))) as Record<string, unknown>);
  } catch (cause) {
    throw damagedWindow(name, seq, cause);
  }
  const { format, source, newest, parts, windows } = head;
  if (format > FORMAT_VERSION) {
    throw new NatsError('UNSUPPORTED', `The windows of ${name} are of format ${format}. Upgrade reactive-nats.`);
  }
  const numbers = [format, source, newest, parts, ...windows.flatMap((each) => [each.start, each.end, each.rejected])];
  if (!windows.length || !numbers.every(Number.isFinite)) throw damagedWindow(name, seq);
  return { head, body: data.subarray(lineEnd + 1) };
}

function headOf(stored: Record<string, unknown>): CommitHead {
  const { format, start, end, rejected, revision } = stored;
  let windows: unknown[] = [];
  if (format === 1) windows = [{ start, end, rejected, revision }];
  if (format === 2) windows = (stored.windows as StoredFrame[]).map(frameOf);
  return { ...stored, windows } as unknown as CommitHead;
}

function frameOf([start, end, rejected, revision, base, label]: StoredFrame): CommittedFrame {
  return { start, end, rejected, revision: revision ?? undefined, base: base ?? undefined, label };
}

export function damagedWindow(name: string, seq: number, cause?: unknown): NatsError {
  const fault = `Message ${seq} among the windows of ${name} is damaged, or is not from recordWindows`;
  return new NatsError('DECODE', `${fault}. Delete that message to skip it.`, cause);
}
