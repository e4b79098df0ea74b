import type { StoredWindow } from '../historian-types.js';
import type { WindowVersion } from './commit-reader.js';
import { windowOf, type Row, type WindowFrame } from './window-rows.js';

/** The last revision of a window, with its rows by their places. */
export interface HeldWindow {
  readonly frame: WindowFrame;
  readonly rows: Map<number, Row>;
}

/**
 * The windows that may yet be revised, to which a correction's rows are applied. That is at most the windows of one
 * `reviseFor`, as in the job itself.
 */
export class HeldWindows {
  /** In order of `start`. */
  readonly list: HeldWindow[] = [];

  /** Returns undefined for a correction to a window that has expired, or whose last revision was deleted. */
  apply({ rows, base, ...frame }: WindowVersion): HeldWindow | undefined {
    const { list } = this;
    let place = list.length;
    while (place > 0 && list[place - 1].frame.start >= frame.start) place--;
    const before = list[place]?.frame.start === frame.start ? list[place] : undefined;
    if (base !== undefined && before?.frame.revision !== base) return undefined;
    const held = { frame, rows: base === undefined ? new Map<number, Row>() : before!.rows };
    for (const [at, row] of rows) held.rows.set(at, row);
    list.splice(place, before ? 1 : 0, held);
    return held;
  }

  /** Removes and returns the windows that start at `settled` or earlier. */
  release(settled: number | null): HeldWindow[] {
    const count = this.list.findIndex(({ frame }) => settled === null || frame.start > settled);
    return this.list.splice(0, count < 0 ? Infinity : count);
  }
}

/** Each call gives new objects, so that a subscriber may change them. Throws for a damaged row. */
export function windowFrom({ frame, rows }: HeldWindow): StoredWindow {
  return windowOf(frame, rows.values());
}
