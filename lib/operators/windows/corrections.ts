import { countBefore, timeAt } from './sample-log.js';
import type { TagTable } from './tag-table.js';
import type { Track } from './track.js';
import type { WindowGrid } from './window-grid.js';

/** How long corrections are gathered, if no window leaves sooner. */
const GATHER_FOR = 60_000;
/** A user's figure that is nested deeper counts as changed. */
const MAX_DEPTH = 8;

/**
 * Works out which closed windows late samples change. No window is stored for that: a tag's entries are read before
 * and after its late samples join the others, and compared.
 */
export class Corrections<R> {
  /** The next revision of each correctable window that has left, or that a late sample has filled. */
  revisions = new Map<number, number>();
  /** The first window that the gathered samples may change. */
  from = Infinity;
  /** The present at which they leave at the latest. */
  dueAt = Infinity;
  /** Changed windows that have yet to leave, the first one last. */
  changed: number[] = [];
  readonly #grid: WindowGrid;
  readonly #table: TagTable<R>;

  constructor(grid: WindowGrid, table: TagTable<R>) {
    this.#grid = grid;
    this.#table = table;
  }

  /** Takes note of a late sample. The windows from `first` to before `end` leave even if they never have. */
  gather(first: number, end: number, now: number): void {
    this.from = Math.min(this.from, first);
    this.dueAt = Math.min(this.dueAt, now + GATHER_FOR);
    for (let index = first; index < end; index++) if (!this.revisions.has(index)) this.#remember(index, 0);
  }

  /** The revision of a window that is leaving. */
  nextRevision(index: number): number {
    const revision = this.revisions.get(index) ?? 0;
    this.#remember(index, revision + 1);
    return revision;
  }

  /** The next window to leave again, if there is one. */
  nextChanged(): number | undefined {
    if (this.from < Infinity) this.#compare();
    return this.changed.pop();
  }

  /** A window that was filled out of order is forgotten a little later than its neighbours. */
  forgetBefore(first: number): void {
    for (const index of this.revisions.keys()) {
      if (index >= first) return;
      this.revisions.delete(index);
      this.#table.tally.slices--;
    }
  }

  #remember(index: number, revision: number): void {
    if (!this.revisions.has(index)) this.#table.tally.slices++;
    this.revisions.set(index, revision);
  }

  #compare(): void {
    const candidates = [...this.revisions.keys()].filter((index) => index >= this.from);
    const changed = new Set([...this.changed, ...candidates.filter((index) => !this.revisions.get(index))]);
    this.from = this.dueAt = Infinity;
    for (const track of this.#table.tracks.values()) {
      if (!track.late) continue;
      const earliest = timeAt(track.late, countBefore(track.late, -Infinity));
      const doubtful = candidates.filter((index) => !changed.has(index) && this.#grid.end(index) > earliest);
      const before = doubtful.map((index) => this.#entry(track, index));
      track.mergeLate();
      doubtful.forEach((index, at) => {
        if (!isSame(before[at], this.#entry(track, index), MAX_DEPTH)) changed.add(index);
      });
    }
    this.changed = [...changed].sort((a, b) => b - a);
  }

  #entry(track: Track<R>, index: number): R | undefined {
    const start = this.#grid.start(index);
    const end = this.#grid.end(index);
    return this.#table.shows(track, start, end, end) ? track.read(start, end, end) : undefined;
  }
}

/** Compares arrays and plain objects by what they hold. Any other two objects differ. */
function isSame(a: unknown, b: unknown, depth: number): boolean {
  if (Object.is(a, b)) return true;
  if (!depth || !isPlain(a) || !isPlain(b)) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => isSame(a[key], b[key], depth - 1));
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || (!!value && Object.getPrototypeOf(value) === Object.prototype);
}
