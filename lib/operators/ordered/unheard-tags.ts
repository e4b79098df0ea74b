import { show } from '../../errors/nats-error.js';
import type { Reading } from '../reading.js';
import type { Warn } from '../windows/window-cutter.js';
import type { CheckedRule } from './alarm-rules.js';

interface Watched {
  readonly rule: CheckedRule;
  /** The last good value, or null if there was none. */
  readonly value: Reading['value'];
}

/**
 * `silentFor` counts from a good reading, so it cannot raise for a tag that is mistyped, or dead from the start.
 * This warns of each such rule once, when its span has passed. It changes no event, and is no part of a checkpoint.
 */
export class UnheardTags {
  #waiting: Watched[];
  #start = Infinity;
  #shortest = 0;
  readonly #warn: Warn;

  constructor(alarms: readonly Watched[], warn: Warn) {
    this.#waiting = alarms.filter(({ rule }) => rule.kind === 'silentFor');
    this.#warn = warn;
  }

  reach(time: number): void {
    if (time > -Infinity && time < this.#start) this.#start = time;
    const passed = time - this.#start;
    if (passed < this.#shortest) return;
    for (const { rule, value } of this.#waiting) {
      if (value !== null || rule.span > passed) continue;
      const fault = `The alarm ${show(rule.name)} has seen no good reading of ${show(rule.tag)}, so it cannot be raised yet`;
      this.#warn(`unheard ${rule.name}`, () => `${fault}. Check the tag's name and its source.`);
    }
    this.#waiting = this.#waiting.filter(({ rule }) => rule.span > passed);
    this.#shortest = this.#waiting.reduce((shortest, { rule }) => Math.min(shortest, rule.span), Infinity);
  }
}
