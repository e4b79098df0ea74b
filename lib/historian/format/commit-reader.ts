import { parseHead, type CommitHead, type CommittedFrame } from './commit-head.js';
import { parseShards, shardOf, shardSubject } from './shards.js';
import type { PlacedRow, Row } from './window-rows.js';

/** A message from a job's stream of windows. */
export interface StoredPiece {
  readonly subject: string;
  readonly seq: number;
  readonly data: Uint8Array;
}

/** A window or a revision as it is stored. With `base`, it has only the rows that changed. They are in order. */
export interface WindowVersion extends CommittedFrame {
  readonly rows: PlacedRow[];
}

export interface Commit {
  readonly head: CommitHead;
  readonly versions: readonly WindowVersion[];
}

/** Which windows and tags are wanted. */
export interface Selection {
  readonly from: number;
  readonly to: number;
  /** Exact names, of whose shards alone the messages are needed, or a test. */
  readonly tags?: ReadonlySet<string> | ((tag: string) => boolean) | undefined;
}

export const EVERYTHING: Selection = { from: -Infinity, to: Infinity };

/** The commit in the messages from `first` to `head` is not whole. Only the stream can tell whether retention is why. */
export class BrokenCommit extends Error {
  constructor(
    readonly first: number,
    readonly head: number,
    readonly lacksParts: boolean,
    cause: unknown,
  ) {
    super('Its rows are missing or damaged', { cause });
  }
}

/** Puts commits of either format together from their messages. */
export class CommitReader {
  /** The parts since the last message of another kind. Those of a worker that died have no head, and are dropped. */
  parts: StoredPiece[] = [];
  readonly #name: string;
  readonly #selection: Selection;

  constructor(name: string, selection: Selection) {
    this.#name = name;
    this.#selection = selection;
  }

  /** Returns the commit that a head completes. Throws {@link BrokenCommit}, and what `parseHead` throws. */
  add({ subject, seq, data }: StoredPiece): Commit | undefined {
    if (/\.(part|rows\.\d+\.\d+)$/.test(subject)) {
      this.parts.push({ subject, seq, data });
      return undefined;
    }
    const before = this.parts;
    this.parts = [];
    if (!subject.endsWith('.head')) return undefined;

    const { head, body } = parseHead(this.#name, seq, data);
    const { from, to, tags } = this.#selection;
    const all = head.windows.map((frame): WindowVersion => ({ ...frame, rows: [] }));
    const versions = all.filter(({ start }) => start >= from && start < to);
    if (!versions.length) return { head, versions };

    const first = seq - head.parts;
    const parts = before.filter((part) => part.seq >= first);
    try {
      for (const [index, place, row] of this.#rowsOf(head, parts, body)) {
        if (typeof row[0] !== 'string' || !Array.isArray(row[1])) throw new Error('A row is damaged');
        all[index].rows.push([place, row]);
      }
    } catch (cause) {
      throw new BrokenCommit(first, seq, parts.length < head.parts, cause);
    }
    const isWanted = typeof tags === 'object' ? (tag: string) => tags.has(tag) : tags;
    const selected = ({ rows }: WindowVersion) => (isWanted ? rows.filter(([, [tag]]) => isWanted(tag)) : rows);
    return { head, versions: versions.map((each) => ({ ...each, rows: selected(each).sort(([a], [b]) => a - b) })) };
  }

  #rowsOf(head: CommitHead, parts: StoredPiece[], body: Uint8Array): [index: number, place: number, Row][] {
    const { tags } = this.#selection;
    const { shards, filled } = head;
    const needsAll = !shards || typeof tags !== 'object';
    if (needsAll && parts.length < head.parts) throw new Error('Some of its parts are missing');
    if (!shards) {
      const rows = parse([...parts.map(({ data }) => data), body]);
      return head.format === 1 ? (rows as Row[]).map((row, place) => [0, place, row]) : (rows as never);
    }

    const byShard = new Map<string, StoredPiece[]>();
    for (const part of parts) {
      const subject = part.subject.slice(part.subject.lastIndexOf('rows.'));
      if (!byShard.get(subject)?.push(part)) byShard.set(subject, [part]);
    }
    const wanted = needsAll ? [] : [...tags].map((tag) => shardOf(tag, shards)).filter(parseShards(filled!));
    const subjects = needsAll ? byShard.keys() : new Set(wanted.map((shard) => shardSubject(shards, shard)));
    return [...subjects].flatMap((subject) => {
      // A shard that lacks its first or its last part is no JSON.
      const pieces = byShard.get(subject) ?? [];
      if (pieces.some(({ seq }, at) => seq !== pieces[0].seq + at)) throw new Error('A part is missing');
      return parse(pieces.map(({ data }) => data)) as never;
    });
  }
}

/** Parses the list that was cut into `pieces`. A character may lie across two of them. */
function parse(pieces: readonly Uint8Array[]): unknown[] {
  const decoder = new TextDecoder();
  const text = pieces.map((piece, at) => decoder.decode(piece, { stream: at < pieces.length - 1 })).join('');
  return JSON.parse(text) as unknown[];
}
