// Stores each window exactly once, in commits. A commit is parts, which hold the rows, and then a head. Readers ignore
// parts without a head, so it is atomic. The windows of one step share a commit as far as they fit, so a gap or a slow
// device costs few messages. Only one commit is in memory at a time.
//
// After a failover, the replay from the checkpoint gives windows that are already stored. `#isNew` deduplicates them:
//
//   the window starts           so it is
//   at or before `sealed`       skipped: a replay may differ there, and what is stored is final
//   after `#newest`             stored: no worker has come that far
//   at or before `#settled`     skipped: readers rely on it being final
//   anywhere else               stored if it is a revision that earlier workers have not stored (see `ReplayLog`)
//
// A correction stores only the rows that changed, where `WindowDigests` still knows the revision before it. A window is
// emitted to the subscriber only after its commit is stored.
import { pause } from '../../jetstream/inner.js';
import { CommitDraft } from '../format/commit-draft.js';
import type { Frontier } from '../format/commit-head.js';
import type { Reach } from '../format/job-record.js';
import { printRows, samplesIn } from '../format/window-rows.js';
import type { StoredWindow } from '../historian-types.js';
import { findWindows } from '../read/find-windows.js';
import { readCommits } from '../read/read-commits.js';
import type { Appender } from '../runner/appender.js';
import type { OutputWriter, WriterParts } from '../runner/job.js';
import type { Logged, ReplayLog } from './replay-log.js';
import { WindowDigests, type Digest } from './window-digests.js';

/** A replay that skips this many windows gives timers and sockets a turn. */
const SKIPS_PER_TURN = 16;

/** What a machine gives this writer. */
export interface CutWindow {
  readonly window: StoredWindow;
  /** No window that starts here or earlier will follow this one. */
  readonly settled: number;
}

/** What a takeover has found. */
export interface Inheritance {
  readonly appender: Appender;
  readonly log: ReplayLog;
  readonly last: Frontier | null;
  readonly reaches: readonly Reach[];
  /** Whether retention may have taken some of what was stored since the checkpoint. */
  readonly hasExpired: boolean;
}

export class WindowWriter implements OutputWriter<CutWindow> {
  sealed = -Infinity;
  readonly storedUpTo: number;
  readonly reaches: readonly Reach[];
  readonly #parts: WriterParts<StoredWindow>;
  readonly #found: Inheritance;
  readonly #digests = new WindowDigests();
  /** The digests have every stored window that starts after this. */
  #knownAfter: number;
  /** Both count the windows of the draft. */
  #newest: number;
  #settled: number;
  #draft: CommitDraft | undefined;
  #drafted: StoredWindow[] = [];

  constructor(parts: WriterParts<StoredWindow>, found: Inheritance) {
    const { last } = found;
    this.#parts = parts;
    this.#found = found;
    this.storedUpTo = last?.source ?? 0;
    this.reaches = found.reaches;
    this.#knownAfter = this.#newest = last?.newest ?? -Infinity;
    this.#settled = last?.settled ?? -Infinity;
  }

  get position(): number {
    return this.#found.appender.last;
  }

  seal(): void {
    this.sealed = Math.max(this.sealed, this.#newest, this.#settled);
  }

  async write(cuts: Iterable<CutWindow>, reach: Reach): Promise<number> {
    const { api, life } = this.#parts.context;
    // The replay is over, so nothing in the log can come again.
    if (reach.source > this.storedUpTo) this.#found.log.clear();
    let bytes = 0;
    let skips = 0;
    try {
      for (const { window, settled } of cuts) {
        if (life.closed) break;
        // Two revisions of one window go into separate commits.
        if (this.#drafted.some(({ start }) => start === window.start)) bytes += await this.#commit(reach);
        if (await this.#isNew(window, reach.source)) await this.#add(window, settled);
        else if (++skips % SKIPS_PER_TURN === 0) await pause(api, 0, life);
        if (this.#draft?.isFull) bytes += await this.#commit(reach);
      }
    } finally {
      // The windows that a message has closed are good, even if one of its later readings passes a limit.
      bytes += await this.#commit(reach);
    }
    return bytes;
  }

  async #isNew(window: StoredWindow, source: number): Promise<boolean> {
    const { start, revision } = window;
    if (start <= this.sealed) return false;
    if (start > this.#newest) return true;
    const match = this.#found.log.match(start, source);
    if (typeof match === 'object') await this.#meetAgain(window, match);
    // Readers assume that such a window is final. A replay can still give one, if the run before it closed
    // windows sooner, as the clock of format 1 did when it had drifted ahead.
    if (revision === undefined || start <= this.#settled) return false;
    // A window that is not in the log is new, unless retention may have removed its commit.
    return match === 'newer' || (match === 'unknown' && !(this.#found.hasExpired && source <= this.storedUpTo));
  }

  /** The replay has given the last revision that is stored of a window. */
  async #meetAgain(window: StoredWindow, { source, revision, isCounted }: Logged): Promise<void> {
    const { lease, lost } = this.#parts;
    if (lost && !isCounted) this.#isLess(window, await this.#digestOf(window.start));
    if (source !== this.storedUpTo || !lease.record.unemitted.includes(window.start)) return;
    this.#emit(revision === undefined ? window : Object.assign(window, { revision }));
  }

  async #add(window: StoredWindow, settled: number): Promise<void> {
    const { start, end, rejected, label } = window;
    const stored = await this.#digestOf(start);
    if (this.#isLess(window, stored)) return;
    // An earlier run with a lower limit may have stored more revisions than this one has counted.
    if (stored) Object.assign(window, { revision: Math.max(window.revision!, (stored.revision ?? 0) + 1) });

    const all = printRows(window);
    const { base, rows } = this.#digests.changesIn(start, all);
    const frame = { start, end, rejected, label, revision: window.revision, base };
    if (start > settled) this.#digests.note(frame, rows, samplesIn(window));
    (this.#draft ??= new CommitDraft(this.#found.appender.partSize)).add(frame, all.length, rows);
    this.#drafted.push(window);
    this.#newest = Math.max(this.#newest, start);
    this.#settled = Math.max(this.#settled, settled);
  }

  /** Whether a window has fewer readings than it has as stored, which proves a loss that the runner could not see. */
  #isLess(window: StoredWindow, stored: Digest | undefined): boolean {
    const { lost, context } = this.#parts;
    if (!lost || !stored || samplesIn(window) >= stored.samples) return false;
    const which = `its window of ${new Date(window.start).toISOString()}`;
    lost(`The job ${context.name} has stored ${which} from readings that have since been removed from its source`);
    this.seal();
    return true;
  }

  /** The windows of earlier workers are downloaded only when one of them is revised. */
  async #digestOf(start: number): Promise<Digest | undefined> {
    const { context } = this.#parts;
    if (start <= this.#knownAfter) {
      const selection = { from: start, to: this.#knownAfter + 0.5 };
      await readCommits(context, await findWindows(context), selection, false, {
        commit: ({ versions }) => versions.forEach((version) => this.#digests.load(version, version.rows)),
      });
      this.#knownAfter = start - 0.5;
    }
    return this.#digests.get(start);
  }

  async #commit({ source, messages }: Reach): Promise<number> {
    const draft = this.#draft;
    if (!draft) return 0;
    const windows = this.#drafted;
    this.#draft = undefined;
    this.#drafted = [];

    const { appender } = this.#found;
    const frontier = { source, newest: this.#newest, settled: this.#settled === -Infinity ? null : this.#settled };
    const { parts, head } = draft.messages({ ...frontier, messages });
    // The parts may be pipelined, since they mean nothing until the head commits them.
    await appender.appendAll(parts);
    await appender.append(head);
    this.#digests.forgetUpTo(this.#settled);

    const last = { ...frontier, source: Math.max(source, this.storedUpTo) };
    this.#parts.lease.note({ last, unemitted: windows.map(({ start }) => start) });
    for (const window of windows) this.#emit(window);
    return draft.size;
  }

  /** A subscriber may leave in the middle of a commit. The record then tells the next worker which windows to emit. */
  #emit(window: StoredWindow): void {
    const { context, lease, stored } = this.#parts;
    if (context.life.closed) return;
    lease.note({ unemitted: lease.record.unemitted.filter((start) => start !== window.start) });
    stored(window);
  }
}
