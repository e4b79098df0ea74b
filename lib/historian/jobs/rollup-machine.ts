import { RollUp, type RollUpPiece, type rollUpSettings } from '../../operators/rollups/roll-up-machine.js';
import { parseState, printState } from '../../store/state-text.js';
import { damagedWindow } from '../format/commit-head.js';
import { BrokenCommit, CommitReader, EVERYTHING, type Commit, type StoredPiece } from '../format/commit-reader.js';
import { HeldWindows, windowFrom } from '../format/held-windows.js';
import type { PlacedRow, WindowFrame } from '../format/window-rows.js';
import type { StoredWindow } from '../historian-types.js';
import type { CutWindow } from '../output/window-writer.js';
import type { Machine, Tick } from '../runner/job.js';

/** A line of its checkpoint: a piece of the roll-up, a window that may yet be revised, or a part without its head. */
type Line = RollUpPiece | { held: WindowFrame; rows: PlacedRow[] } | { part: Omit<StoredPiece, 'data'>; bytes: string };

/** What `readWindows` and `rollUp` do. Its input is the stream in which another job stores its windows. */
export class RollupMachine implements Machine<CutWindow> {
  /** Time moves only with the other job's windows. */
  readonly deadline = Infinity;
  readonly #of: string;
  readonly #commits: CommitReader;
  readonly #held = new HeldWindows();
  readonly #rollUp: RollUp;

  constructor(of: string, settings: ReturnType<typeof rollUpSettings>) {
    this.#of = of;
    this.#commits = new CommitReader(of, EVERYTHING);
    this.#rollUp = new RollUp(settings);
  }

  /** Throws `DECODE`, and `BAD_OPTION` for a window that does not fit into one of the roll-up's. */
  step(input: StoredPiece | Tick): CutWindow[] | undefined {
    const commit = 'silentUntil' in input ? undefined : this.#commitAt(input);
    if (!commit) return undefined;
    const rollUp = this.#rollUp;
    for (const version of commit.versions) {
      const window = this.#held.apply(version);
      if (window) rollUp.step(windowFrom(window));
    }
    const { settled } = commit.head;
    this.#held.release(settled);
    if (settled !== null) rollUp.settle(settled);

    // The corrections of one commit give one revision.
    const windows = rollUp.take() as StoredWindow[];
    return windows.map((window, at) => ({
      window,
      settled: Math.min(rollUp.settled, at < windows.length - 1 ? window.start : Infinity),
    }));
  }

  *save(): Generator<string> {
    // The roll-up's inputs are the held windows, which are shorter as rows.
    for (const piece of this.#rollUp.save()) if (!('input' in piece)) yield printState(piece);
    for (const { frame, rows } of this.#held.list) yield JSON.stringify({ held: frame, rows: [...rows] });
    for (const { data, ...part } of this.#commits.parts) yield JSON.stringify({ part, bytes: toLatin1(data) });
  }

  restore(text: string): void {
    const line = parseState(text) as Line;
    if ('held' in line) {
      this.#rollUp.restore({ input: windowFrom(this.#held.apply({ ...line.held, rows: line.rows })!) });
    } else if ('part' in line) {
      this.#commits.add({ ...line.part, data: Uint8Array.from(line.bytes, (char) => char.charCodeAt(0)) });
    } else {
      this.#rollUp.restore(line);
    }
  }

  #commitAt(message: StoredPiece): Commit | undefined {
    try {
      return this.#commits.add(message);
    } catch (error) {
      if (!(error instanceof BrokenCommit)) throw error;
      // The runner has reported a hole. Or the job began at the oldest commit, of which retention had taken a part.
      if (error.lacksParts) return undefined;
      throw damagedWindow(this.#of, error.head, error.cause);
    }
  }
}

/** A character for each byte, since a part may end in the middle of one in UTF-8. */
function toLatin1(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
}
