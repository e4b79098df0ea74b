import { increase, percentile, timeInState, type Figure } from '../operators/index.js';
import type { Options } from './arguments.js';
import { listFlag } from './flag-text.js';
import { quote } from './input-error.js';
import type { Notes } from './notes.js';
import { patternOf } from './tag-pattern.js';

const ROLLOVERS = [2 ** 16, 2 ** 32];

/** An item of `--counters` or `--states`. */
interface TagPattern {
  readonly flag: string;
  readonly text: string;
  readonly pattern: RegExp;
  readonly rollover?: number;
}

/** A tag's own name may end in a colon and digits, so such an item stands for both. */
function countersOf(text: string): TagPattern[] {
  const whole = { flag: 'counters', text, pattern: patternOf(text) };
  const [, tags, rollover] = /^(.+):([1-9]\d*)$/.exec(text) ?? [];
  return rollover ? [whole, { ...whole, pattern: patternOf(tags), rollover: Number(rollover) }] : [whole];
}

/** The further figures that `--counters`, `--states` and `--percentiles` ask for. */
export class Figures {
  readonly isEmpty: boolean;
  readonly #counters: TagPattern[];
  readonly #states: TagPattern[];
  readonly #percentiles: number[];
  readonly #notes: Notes;
  readonly #matched = new Set<string>();
  /** The last value of each counter that has no rollover. */
  readonly #counts = new Map<string, number>();

  constructor({ counters = [], states = [], percentiles = [] }: Options, notes: Notes) {
    // The first match counts, but a rollover for one tag goes before a pattern that was given earlier.
    const isExact = ({ text, rollover }: TagPattern) => Number(!!rollover && !text.includes('*'));
    this.#counters = counters.flatMap(countersOf).sort((a, b) => isExact(b) - isExact(a));
    this.#states = states.map((text) => ({ flag: 'states', text, pattern: patternOf(text) }));
    this.#percentiles = percentiles;
    this.#notes = notes;
    this.isEmpty = !counters.length && !states.length && !percentiles.length;
  }

  of(tag: string): Record<string, Figure> {
    const figures: Record<string, Figure> = {};
    const counter = this.#match(this.#counters, tag);
    if (counter) figures.increase = increase({ rollover: counter.rollover });
    if (this.#match(this.#states, tag)) figures.timeInState = timeInState();
    for (const rank of this.#percentiles) figures[`p${rank}`] = percentile(rank);
    return figures;
  }

  hasStates(tag: string): boolean {
    return this.#states.some(({ pattern }) => pattern.test(tag));
  }

  /** Tells of a counter that seems to wrap, which without a rollover counts as a reset. */
  watch(tag: string, value: unknown): void {
    if (typeof value !== 'number') return;
    const counter = this.#counters.find(({ pattern }) => pattern.test(tag));
    if (!counter || counter.rollover) return;
    const last = this.#counts.get(tag) ?? NaN;
    this.#counts.set(tag, value);
    const rollover = ROLLOVERS.find((limit) => last < limit && last - value > limit * 0.9);
    if (!rollover) return;
    this.#notes.once(
      'rollover',
      `${quote(tag)} fell from ${last} to ${value}, which counts as a reset. If it wraps, use ${listFlag('counters', `${tag}:${rollover}`)}.`,
    );
  }

  reportUnmatched(): void {
    for (const { flag, text } of [...this.#counters, ...this.#states]) {
      const item = `--${flag} ${quote(text)}`;
      if (!this.#matched.has(item)) this.#notes.once(item, `${item} matched no tag.`);
    }
  }

  #match(patterns: TagPattern[], tag: string): TagPattern | undefined {
    const matches = patterns.filter(({ pattern }) => pattern.test(tag));
    for (const { flag, text } of matches) this.#matched.add(`--${flag} ${quote(text)}`);
    return matches[0];
  }
}
