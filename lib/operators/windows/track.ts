import { RepeatFinder } from './repeat-finder.js';
import { append, countBefore, createLog, dropFirst, timeAt, type SampleLog } from './sample-log.js';
import type { WindowSettings } from './window-settings.js';

const LEAST_BATCH = 8;
/** Shared by the tags that have never had to hold a sample. Nothing is added to it. */
const NO_SAMPLES = createLog();

/** What all tags of one subscription hold together. */
export interface Tally {
  samples: number;
  slices: number;
}

/** What the tags of one subscription share. */
export type TrackRules = WindowSettings['table'] & { readonly tally: Tally };

/** Every sample reads the rules. A spread would give each copy a hidden class of its own, and slow all of them down. */
export function trackRules(table: WindowSettings['table'], tally: Tally, maxHold = table.maxHold): TrackRules {
  const { grid, staleAfter, maxTags, maxSamples, dropRepeats, quality, plain } = table;
  return { grid, staleAfter, maxHold, maxTags, maxSamples, dropRepeats, quality, plain, tally };
}

/**
 * What one tag holds for the windows that are open or correctable. `R` is its entry in a window.
 *
 * A sample waits in `log` for as long as another may be put before it. Then it is settled: `count` gets it, in order
 * of time whatever the order of arrival, so that even the rounding is the same. Samples are settled in batches, which
 * spreads the cost of moving the rest. So a window is read from both, what is settled and the log.
 */
export abstract class Track<R> {
  log = NO_SAMPLES;
  /** Samples for closed windows. They are kept apart until it is worked out which windows they change. */
  late: SampleLog | undefined;
  /** The length of the log at which the next batch is settled. */
  fullAt = LEAST_BATCH;
  /** No window needs the samples before this edge. */
  releasedTo = -Infinity;
  /** Kept under `dropRepeats`. */
  newest: { time: number; value: number; sent: unknown } | undefined;
  readonly #rules: TrackRules;
  /** Whether windows need the samples themselves, so that none is settled until it is released. */
  readonly #keepsSamples: boolean;
  #repeats: RepeatFinder | undefined;
  /** The tag whose sample came after this one's last time, and its track. `TagTable` guesses by them. */
  #nextTag: string | undefined;
  #next: Track<R> | undefined;
  #isForgotten = false;

  constructor(rules: TrackRules, keepsSamples: boolean) {
    this.#rules = rules;
    this.#keepsSamples = keepsSamples;
  }

  protected abstract count(time: number, value: number, sent: unknown): void;
  /** The entry for a window. The time from `until` on has not been seen. */
  abstract read(start: number, end: number, until: number): R;
  abstract bytesOf(entry: R): number;

  /** The track of `tag`, if that followed this one last time and is still in the table. */
  successor(tag: string): Track<R> | undefined {
    const next = this.#next;
    return next && this.#nextTag === tag && !next.#isForgotten ? next : undefined;
  }

  setSuccessor(tag: string, track: Track<R>): void {
    this.#nextTag = tag;
    this.#next = track;
  }

  /** `horizon` is the time before which a sample is too old to be put in order. */
  add(time: number, value: number, sent: unknown, horizon: number): void {
    if (time <= horizon && !this.#keepsSamples) {
      const { plain, dropRepeats } = this.#rules;
      if (!this.log.length && !this.late && !dropRepeats) return this.count(time, value, sent);
      // What becomes of a sample that is too old must not depend on when the last batch was settled.
      if (time < horizon && !plain) this.settle(horizon);
    }
    if (this.log === NO_SAMPLES) this.log = createLog();
    this.#hold(this.log, time, value, sent);
    if (this.log.length >= this.fullAt) this.settle(horizon);
  }

  addLate(time: number, value: number, sent: unknown, horizon: number): void {
    // From the first late sample on, nothing is settled: it may belong before what the horizon passes meanwhile.
    this.settle(horizon);
    this.#hold((this.late ??= createLog()), time, value, sent);
  }

  mergeLate(): void {
    const { pairs, sent, length } = this.late!;
    if (this.log === NO_SAMPLES) this.log = createLog();
    for (let place = 0; place < length; place++) {
      append(this.log, pairs[2 * place], pairs[2 * place + 1], sent?.[place]);
    }
    this.late = undefined;
  }

  repeats(time: number, value: number, sent: unknown, horizon: number): boolean {
    const { newest, log, late } = this;
    if (!newest || time > newest.time) return false;
    if (time === newest.time && Object.is(value, newest.value) && Object.is(sent, newest.sent)) return true;
    if (time < horizon) return false;
    return (this.#repeats ??= new RepeatFinder()).has(late ? [log, late] : [log], time, value, sent, horizon);
  }

  /** Counts the samples that nothing can be put before any more, and lets go of them. */
  settle(horizon: number): void {
    const { log } = this;
    if (!log.length || this.late) return;
    const { plain, tally } = this.#rules;
    let count = countBefore(log, this.#keepsSamples ? Math.min(horizon, this.releasedTo) : horizon);
    // Only the search for repeats needs a sample that lies on the horizon.
    if (plain && !this.#keepsSamples) while (timeAt(log, count) === horizon) count++;
    for (let place = 0; place < count; place++) {
      this.count(log.pairs[2 * place], log.pairs[2 * place + 1], log.sent?.[place]);
    }
    dropFirst(log, count);
    tally.samples -= count;
    // An hour of samples is too much to hold twice over.
    this.fullAt = Math.max(LEAST_BATCH, log.length + (plain || this.#keepsSamples ? log.length : log.length >> 3));
  }

  /** Lets go of what lies before `edge`, but for the values that it carries on. A small share of the log may wait. */
  release(edge: number): void {
    this.releasedTo = edge;
    if (this.#rules.plain || timeAt(this.log, this.log.length >> 3) < edge) this.settle(edge);
  }

  /** Takes what is left of a stale tag off the tally. */
  forget(): void {
    this.#rules.tally.samples -= this.log.length;
    this.#isForgotten = true;
    this.#next = undefined;
  }

  /** The time of the first sample from `edge` on, or Infinity. */
  firstFrom(edge: number): number {
    return timeAt(this.log, countBefore(this.log, edge));
  }

  /** The time of the last sample before `edge`, or -Infinity. */
  lastBefore(edge: number): number {
    const count = countBefore(this.log, edge);
    return count ? timeAt(this.log, count - 1) : -Infinity;
  }

  #hold(log: SampleLog, time: number, value: number, sent: unknown): void {
    append(log, time, value, sent);
    this.#rules.tally.samples++;
    if (!this.#rules.dropRepeats) return;
    this.#repeats?.add(time, value, sent);
    // It is changed in place, since an object for each sample would keep the collector busy.
    const newest = (this.newest ??= { time, value, sent });
    if (time < newest.time) return;
    newest.time = time;
    newest.value = value;
    newest.sent = sent;
  }
}
