// The head of a journal: the one key through which every change passes. These are its text and its pure rules.
import { isCount, isText } from './event-row.js';

export const FORMAT = 2;
/** A tail of more characters than this becomes a page. It bounds what a change has to write. */
const PAGE_SIZE = 1500;

/** Puts a row, changes some of its fields, or deletes it. */
export type Entry = ['put' | 'patch', id: string, fields: object] | ['delete', id: string];

export interface Head {
  readonly format: number;
  /** Distinguishes this journal from an earlier one on the same key, which was deleted or damaged. */
  readonly id: string;
  /** The journal is the pages from `first` to before `next`, and then `tail`. */
  readonly first: number;
  readonly next: number;
  /** The pages before this one have been deleted. */
  readonly swept: number;
  /** The page before `next`, until it is known to stand under its own key. */
  readonly sealed?: Entry[] | undefined;
  readonly tail: Entry[];
  /** The characters of all entries from `first` on. */
  readonly size: number;
}

export function emptyHead(id: string): Head {
  return { format: FORMAT, id, first: 0, next: 0, swept: 0, tail: [], size: 0 };
}

/** Gives `undefined` for damaged text. Throws for the head of a later release, which must be left alone. */
export function parseHead(text: string): Head | undefined {
  const head = parseJson(text) as Head | undefined;
  if (!head) return undefined;
  if (head.format > FORMAT) throw new Error('it is from a later release');
  const { format, id, first, next, swept, sealed = [], tail, size } = head;
  const isWhole = format === FORMAT && isText(id) && [first, next, swept, size].every(isCount);
  return isWhole && swept <= first && first <= next && areEntries(sealed) && areEntries(tail) ? head : undefined;
}

/** Gives `undefined` for damaged text. */
export function parsePage(text: string): Entry[] | undefined {
  const entries = parseJson(text);
  return areEntries(entries) ? entries : undefined;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function areEntries(value: unknown): value is Entry[] {
  return Array.isArray(value) && value.every((entry) => Array.isArray(entry) && isText(entry[1]));
}

/** The shortest entry that makes `row` of `old`, if they differ. */
export function entryFor(id: string, old: object | undefined, row: object | undefined): Entry | undefined {
  if (!row) return old && ['delete', id];
  const fields = row as Record<string, unknown>;
  if (!old || Object.keys(old).some((name) => fields[name] === undefined)) return ['put', id, row];
  const changed = Object.entries(row).filter(([name, value]) => value !== (old as typeof fields)[name]);
  return changed.length ? ['patch', id, Object.fromEntries(changed)] : undefined;
}

export function appendTo(head: Head, entries: Entry[]): Head {
  const tail = [...head.tail, ...entries];
  const size = head.size + JSON.stringify(entries).length;
  if (head.sealed || JSON.stringify(tail).length <= PAGE_SIZE) return { ...head, tail, size };
  return { ...head, next: head.next + 1, sealed: tail, tail: [], size };
}

/** Restarts the journal with `rows`. It skips a page number, by which a reader at the old tail sees that. */
export function compact(head: Head, rows: Map<string, object>): Head {
  const first = head.next + 1;
  const entries = [...rows].map(([id, row]): Entry => ['put', id, row]);
  return appendTo({ ...head, first, next: first, sealed: undefined, tail: [], size: 0 }, entries);
}

/** Compaction waits until half of the journal is garbage, so that its cost is spread evenly over the changes. */
export function isWorthCompacting(head: Head, liveSize: number): boolean {
  return head.size > 2 * liveSize + PAGE_SIZE;
}
