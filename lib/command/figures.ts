import { percentile, timeInState, type Figure } from '../operators/index.js';
import { meterIncrease } from '../operators/windows/figures/increase.js';
import type { Options } from './arguments.js';
import { listFlag } from './flag-text.js';
import { quote } from './input-error.js';
import type { Notes } from './notes.js';
import { patternOf } from './tag-pattern.js';
import { Unmatched } from './unmatched.js';

const ROLLOVERS = [2 ** 16, 2 ** 32];

/** An item of `--counters` or `--states`. */
interface TagPattern {
  /** The flag and the item, for a note. */
  readonly label: string;
  readonly pattern: RegExp;
  readonly rollover?: number;
  readonly isExact?: boolean;
}

const itemOf = (flag: string, text: string) => ({ label: `--${flag} ${quote(text)}`, pattern: patternOf(text) });

/** A tag's own name may end in a colon and digits, so such an item stands for both. */
function countersOf(text: string): TagPattern[] {
  const whole = itemOf('counters', text);
  const [, tags, rollover] = /^(.+):([1-9]\d*)$/.exec(text) ?? [];
  if (!rollover) return [whole];
  return [whole, { ...whole, pattern: patternOf(tags), rollover: Number(rollover), isExact: !tags.includes('*') }];
}

function describeReset(tag: string, { time, from, to }: { time: number; from: number; to: number }): string {
  const fall = `${quote(tag)} fell from ${from} to ${to} at ${new Date(time).toJSON()}`;
  const rollover = ROLLOVERS.find((limit) => from < limit && from - to > limit * 0.9);
  const advice = rollover ? ` If it wraps, add ${listFlag('counters', `${tag}:${rollover}`)}.` : '';
  return `${fall}, which counts as a reset and gains ${to}.${advice}`;
}

/** The further figures that `--counters`, `--states` and `--percentiles` ask for. */
export class Figures {
  readonly isEmpty: boolean;
  readonly #counters: TagPattern[];
  readonly #states: TagPattern[];
  readonly #percentiles: number[];
  readonly #notes: Notes;
  readonly #unmatched: Unmatched;

  constructor({ counters = [], states = [], percentiles = [], csv, follow }: Options, notes: Notes) {
    this.#counters = counters.flatMap(countersOf);
    this.#states = states.map((text) => itemOf('states', text));
    this.#percentiles = percentiles;
    this.#notes = notes;
    const labels = [...this.#counters, ...this.#states].map(({ label }) => label);
    this.#unmatched = new Unmatched(labels, notes, !!csv || !follow);
    this.isEmpty = !counters.length && !states.length && !percentiles.length;
  }

  of(tag: string): Record<string, Figure> {
    const [counters, states] = [this.#counters, this.#states].map((items) =>
      items.filter(({ pattern }) => pattern.test(tag)),
    );
    this.#unmatched.see(
      tag,
      [...counters, ...states].map(({ label }) => label),
    );

    const figures: Record<string, Figure> = {};
    // The first match counts, but a rollover for one tag goes before a pattern that was given earlier.
    const counter = counters.find(({ isExact }) => isExact) ?? counters.at(0);
    if (counter) {
      figures.increase = meterIncrease({
        rollover: counter.rollover,
        onReset: (reset) => this.#notes.often('resets', () => describeReset(tag, reset)),
      });
    }
    if (states.length) figures.timeInState = timeInState();
    for (const rank of this.#percentiles) figures[`p${rank}`] = percentile(rank);
    return figures;
  }

  reportUnmatched(): void {
    this.#unmatched.report();
  }
}
