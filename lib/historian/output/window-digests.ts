// What the writer remembers of each stored window that may yet be revised, so that a correction needs only the rows
// that changed. It is a digest of each row: 8 bytes, where the row has over a hundred.
import type { CommittedFrame } from '../format/commit-head.js';
import { samplesInRows, type PlacedRow, type RowText } from '../format/window-rows.js';

/** Past this many digests, the oldest windows lose theirs, and their next revision is stored whole. */
const MAX_ROWS = 4_000_000;

export interface Digest {
  revision: number | undefined;
  /** The readings in its last revision that was stored whole. A later one can only have more. */
  readonly samples: number;
  /** Of all its tags' names, in order. */
  names: number;
  rows: number[] | undefined;
}

export class WindowDigests {
  readonly #byStart = new Map<number, Digest>();
  readonly #maxRows: number;
  #rows = 0;

  constructor(maxRows = MAX_ROWS) {
    this.#maxRows = maxRows;
  }

  get(start: number): Digest | undefined {
    return this.#byStart.get(start);
  }

  /**
   * What has to be stored of a window with these rows. `base` is set if that is only the rows that changed, for which
   * the earlier tags must have kept their places.
   */
  changesIn(start: number, rows: readonly RowText[]): { base: number | undefined; rows: readonly RowText[] } {
    const before = this.get(start);
    const stored = before?.rows;
    if (!stored || before.names !== namesOf(rows.slice(0, stored.length))) return { base: undefined, rows };
    return { base: before.revision, rows: rows.filter(({ place, text }) => hash(text, 0) !== stored[place]) };
  }

  /** Notes a revision that is stored with these rows. `samples` counts the readings in them. */
  note({ start, revision, base }: CommittedFrame, rows: readonly RowText[], samples: number): void {
    if (base === undefined) {
      return this.#set(start, { revision, samples, names: namesOf(rows), rows: rows.map(({ text }) => hash(text, 0)) });
    }
    const before = this.get(start);
    const digests = before?.revision === base ? before.rows?.slice() : undefined;
    const added = rows.filter(({ place }) => place >= (digests?.length ?? 0));
    if (digests) for (const { place, text } of rows) digests[place] = hash(text, 0);
    this.#set(start, { revision, samples: before?.samples ?? 0, names: namesOf(added, before?.names), rows: digests });
  }

  /** Notes a revision that an earlier worker has stored. */
  load(frame: CommittedFrame, rows: readonly PlacedRow[]): void {
    const texts = rows.map(([place, row]) => ({ tag: row[0], place, text: JSON.stringify(row) }));
    this.note(frame, texts, samplesInRows(rows));
  }

  forgetUpTo(settled: number): void {
    for (const [start, { rows }] of this.#byStart) {
      if (start > settled) continue;
      this.#rows -= rows?.length ?? 0;
      this.#byStart.delete(start);
    }
  }

  #set(start: number, digest: Digest): void {
    this.#rows += (digest.rows?.length ?? 0) - (this.get(start)?.rows?.length ?? 0);
    this.#byStart.set(start, digest);
    for (const oldest of this.#byStart.values()) {
      if (this.#rows <= this.#maxRows) return;
      this.#rows -= oldest.rows?.length ?? 0;
      oldest.rows = undefined;
    }
  }
}

function namesOf(rows: readonly RowText[], before = 0): number {
  return rows.reduce((digest, { tag }) => hash(tag, digest), before);
}

/** 53 bits, from two multiplicative hashes. It is never stored. `seed` is 0, or an earlier result to continue from. */
function hash(text: string, seed: number): number {
  let low = (seed >>> 0) ^ 0x9e3779b9;
  let high = (seed / 2 ** 32) ^ 0x7f4a7c15 ^ text.length;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    low = Math.imul(low ^ code, 0x85ebca6b);
    low ^= low >>> 15;
    high = Math.imul(high ^ code, 0xc2b2ae35);
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}
