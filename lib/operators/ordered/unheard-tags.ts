import type { Warn } from '../windows/window-cutter.js';

/** A tag without which something can give no result. */
export interface AwaitedTag {
  /** Tells its warning from the others. */
  readonly name: string;
  /** How long it may take to have its first good reading, in the time of the readings. */
  readonly span: number;
  readonly warning: string;
  isHeard(): boolean;
}

/**
 * Runs and `silentFor` begin at a good reading, so they give nothing for a tag that is mistyped, or dead from the start.
 * This warns of each such tag once, when its span has passed. It changes no result, and is no part of a checkpoint.
 */
export class UnheardTags {
  #waiting: readonly AwaitedTag[];
  #start = Infinity;
  #shortest = 0;
  readonly #warn: Warn;

  constructor(tags: readonly AwaitedTag[], warn: Warn) {
    this.#waiting = tags;
    this.#warn = warn;
  }

  reach(time: number): void {
    if (time > -Infinity && time < this.#start) this.#start = time;
    const passed = time - this.#start;
    if (passed < this.#shortest) return;
    for (const { name, span, warning, isHeard } of this.#waiting) {
      if (span <= passed && !isHeard()) this.#warn(`unheard ${name}`, () => warning);
    }
    this.#waiting = this.#waiting.filter(({ span }) => span > passed);
    this.#shortest = this.#waiting.reduce((shortest, { span }) => Math.min(shortest, span), Infinity);
  }
}
