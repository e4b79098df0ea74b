// Under `idleTimeout`, the shared time is the greatest time seen plus the silence since the last sign of life. Each
// silence counts from a sample's time, never from where an earlier silence ended, so a slow clock builds up no lag.
//
// The watermark cannot go back. So where it has got ahead of a source, through a stray stamp or a clock that was set
// back, it has to wait for that source: late samples whose times move on are signs of life too.
//
// The samples of a frozen clock pile up in one window. Once they fill half of `maxSamples` they end no silence, so that
// the window closes before the limit ends the stream.

import type { WindowSettings } from './window-settings.js';

/** The time that all tags share. It follows from the times of the samples, and from what it is told of the present. */
export class WindowClock {
  /** Windows that end here or earlier are closed. It never goes back. */
  watermark = -Infinity;
  /** Windows that end here or earlier are past correction, and a sample before it is too old to be put in order. */
  horizon = -Infinity;
  /** The greatest time of a sample. */
  seen = -Infinity;
  /** The greatest time seen, or reached by waiting. */
  greatest = -Infinity;
  /** The greatest `received` of any input. */
  received = -Infinity;
  /** The present, when it was last told. */
  now = -Infinity;
  /** The present up to which all input has been read. The shared time does not pass it. */
  readTo = -Infinity;
  /** The present at the last sign of life. */
  inputAt = Infinity;
  /** The samples that were accepted since `seen` last rose. */
  unmoved = 0;
  /** The present at which `seen` or `seenLate` last rose. */
  movedAt = Infinity;
  /** The greatest time of a late sample since `seen` last rose. */
  seenLate = -Infinity;
  /** Whether `seen` is an old stamp, as `empty-gaps` defines it. */
  seenIsOld = false;
  readonly #settings: WindowSettings['clock'];

  constructor(settings: WindowSettings['clock']) {
    this.#settings = settings;
  }

  /** Takes note of the present. While input that came before it may still be `waiting`, that moves nothing. */
  advance(now: number, waiting = false): void {
    this.now = now;
    if (waiting) return;
    this.readTo = now;
    const silence = now - this.inputAt;
    if (this.#settings.byArrival) this.#reach(now);
    else this.#reach(silence >= this.#settings.idleTimeout ? this.seen + silence : -Infinity);
  }

  /** Takes note of an accepted sample. */
  see(time: number): void {
    if (time <= this.seen) this.unmoved++;
    else {
      this.seen = time;
      this.unmoved = 0;
      this.seenLate = -Infinity;
      this.movedAt = this.now;
      this.#reach(time);
    }
    if (this.#settings.idles && this.unmoved < this.#settings.maxUnmoved) this.inputAt = this.now;
  }

  /** Takes note of a late sample. It holds up no result that `isAwaited` from the samples that were accepted. */
  seeLate(time: number, isAwaited: boolean): void {
    if (!this.#settings.idles) return;
    if (time > this.seenLate) {
      this.seenLate = time;
      this.movedAt = this.now;
    }
    if (this.movedAt === this.now && !isAwaited) this.inputAt = this.now;
  }

  /**
   * For a state that was saved under other options: a shorter `lateness` acts from the next new time on, and not at
   * once. Derived readings that were held back under the longer one come before that, and so are not late.
   */
  keepWatermark(): void {
    this.greatest = Math.min(this.greatest, this.watermark + this.#settings.lateness);
  }

  /** The present at which waiting alone takes the watermark to `end`, or Infinity. */
  deadlineFor(end: number): number {
    const { lateness, byArrival, idles, idleTimeout } = this.#settings;
    const time = end + lateness;
    if (time <= this.greatest || byArrival) return time;
    return idles ? this.inputAt + Math.max(idleTimeout, time - this.seen) : Infinity;
  }

  #reach(time: number): void {
    const { maxSkew, lateness, reviseFor } = this.#settings;
    if (time > this.greatest) this.greatest = time;
    const clock = maxSkew === Infinity || this.greatest < this.readTo ? this.greatest : this.readTo;
    const watermark = clock - lateness;
    if (watermark > this.watermark) {
      this.watermark = watermark;
      this.horizon = watermark - reviseFor;
    }
  }
}
