// A window is stored as a body, which has a row for each tag, and a head, which commits it. A long body goes ahead of
// its head in parts. A short one follows the head's line in the same message.
import { messageOf, NatsError, show } from '../../errors/nats-error.js';
import { fromUtf8 } from '../../protocol/utf8.js';
import { parseState, printState } from '../../store/state-text.js';
import type { StoredWindow } from '../historian-types.js';
import { FORMAT_VERSION } from './layout.js';

export interface WindowHead {
  readonly format: number;
  readonly start: number;
  readonly end: number;
  readonly revision?: number | undefined;
  readonly rejected: number;
  /** The sequence of the source that had been read when the window was cut. */
  readonly source: number;
  /** The greatest `start` so far. This and `settled` never fall, so a reader can search by them. */
  readonly newest: number;
  /** No window that starts here or earlier is stored after this one. */
  readonly settled: number | null;
  /** How many of the messages just before the head hold its body. */
  readonly parts: number;
}

/** A number, or its text where JSON has no form for it. */
type Cell = number | string;
type Entry = StoredWindow['tags'][string];
type Row = [tag: string, cells: Cell[], figures?: string];

const NEWLINE = 0x0a;
/** How many fields an entry has without further figures, which follow them. */
const OWN_FIELDS = 12;

function cellOf(value: number): Cell {
  if (Object.is(value, -0)) return '-0';
  return Number.isFinite(value) ? value : String(value);
}

/** Throws `ENCODE` for a figure that would not come back the same. */
export function printBody({ tags }: StoredWindow): string {
  const rows: Row[] = [];
  for (const tag in tags) {
    const entry = tags[tag];
    const { count, sum, mean, min, max, stddev, first, last, timeWeightedMean, bad, coverage, latest } = entry;
    const numbers = [count, sum, mean, min, max, stddev, first, last, timeWeightedMean, bad, coverage];
    if (latest) numbers.push(latest.time, latest.value);
    const row: Row = [tag, numbers.map(cellOf)];
    const names = Object.keys(entry);
    if (names.length > OWN_FIELDS) row.push(printFigures(tag, entry, names.slice(OWN_FIELDS)));
    rows.push(row);
  }
  return JSON.stringify(rows);
}

function printFigures(tag: string, entry: Entry, names: string[]): string {
  try {
    return printState(Object.fromEntries(names.map((name) => [name, entry[name as keyof Entry]])));
  } catch (cause) {
    const fault = `A figure of the tag ${show(tag)} cannot be stored: ${messageOf(cause)}`;
    throw new NatsError('ENCODE', `${fault}. Have it give JSON or NaN.`, cause);
  }
}

/** Throws for a damaged body. */
export function parseWindow(head: WindowHead, body: string, wanted?: ReadonlySet<string>): StoredWindow {
  const tags: Record<string, Entry> = Object.create(null);
  let bytes = 200;
  for (const [tag, cells, figures] of JSON.parse(body) as Row[]) {
    if (wanted && !wanted.has(tag)) continue;
    const [count, sum, mean, min, max, stddev, first, last, timeWeightedMean, bad, coverage, time, value] =
      cells.map(Number);
    const latest = time === undefined ? undefined : { time, value };
    const entry = { count, sum, mean, min, max, stddev, first, last, latest, timeWeightedMean, bad, coverage };
    const further = figures ? (parseState(figures) as object) : {};
    tags[tag] = Object.assign(entry, further);
    bytes += 400 + 100 * Object.keys(further).length;
  }
  const { start, end, rejected, revision } = head;
  const window = { start, end, partial: false, rejected, tags, ...(revision !== undefined && { revision }) };
  return Object.defineProperty(window, 'byteLength', { value: bytes }) as StoredWindow;
}

/** Reads a head's message. Throws `DECODE` if it is damaged, and `UNSUPPORTED` if a later release wrote it. */
export function parseHead(name: string, seq: number, data: Uint8Array): { head: WindowHead; body: Uint8Array } {
  const lineEnd = data.indexOf(NEWLINE);
  let head: WindowHead;
  try {
    head = Object(JSON.parse(fromUtf8(data, 0, Math.max(0, lineEnd)))) as WindowHead;
  } catch (cause) {
    throw damagedWindow(name, seq, cause);
  }
  if (head.format > FORMAT_VERSION) {
    throw new NatsError('UNSUPPORTED', `The windows of ${name} are of format ${head.format}. Upgrade reactive-nats.`);
  }
  const { format, start, end, rejected, source, newest, parts } = head;
  if (![format, start, end, rejected, source, newest, parts].every(Number.isFinite)) throw damagedWindow(name, seq);
  return { head, body: data.subarray(lineEnd + 1) };
}

export function damagedWindow(name: string, seq: number, cause?: unknown): NatsError {
  const fault = `Message ${seq} among the windows of ${name} is damaged, or is not from recordWindows`;
  return new NatsError('DECODE', `${fault}. Delete that message to pass over it.`, cause);
}
