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
  inputAt = Infinity;
  greatestAtInput = -Infinity;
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
    else this.#reach(silence >= this.#settings.idleTimeout ? this.greatestAtInput + silence : -Infinity);
  }

  /** Takes note of an accepted sample. */
  see(time: number): void {
    if (time > this.seen) {
      this.seen = time;
      this.#reach(time);
    }
    if (this.#settings.idles) {
      this.inputAt = this.now;
      this.greatestAtInput = this.greatest;
    }
  }

  /** The present at which waiting alone takes the watermark to `end`, or Infinity. */
  deadlineFor(end: number): number {
    const { lateness, byArrival, idles, idleTimeout } = this.#settings;
    const time = end + lateness;
    if (time <= this.greatest || byArrival) return time;
    return idles ? this.inputAt + Math.max(idleTimeout, time - this.greatestAtInput) : Infinity;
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
