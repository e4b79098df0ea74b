import { checkOption } from '../../errors/checks.js';
import { messageOf, show } from '../../errors/nats-error.js';
import type { Reading } from '../reading.js';
import type { Warn } from '../windows/window-cutter.js';
import type { Processor } from './time-order.js';

/** How one tag is computed from others. */
export interface DeriveRule {
  /** The tags that it needs: those of the input, or earlier rules. */
  from: readonly string[];
  /**
   * Gets their values in that order, and gives a finite number, a boolean or text. Anything else makes the reading bad.
   * Its parameters are typed as numbers: annotate those of tags with booleans or text.
   */
  value: ((...values: number[]) => Reading['value'] | undefined) | CallableFunction;
}

/** Rules by the names of the tags that they make. */
export type DeriveRules = Readonly<Record<string, DeriveRule>>;

export type NamedRule = readonly [name: string, rule: DeriveRule];

/** A rule's last good reading, and the values of the tags `from` that gave it. */
export interface Derivation {
  readonly time: number;
  readonly value: Reading['value'];
  readonly from: readonly string[];
  readonly values: readonly unknown[];
}

export interface DeriverState {
  /** The last reading of each tag that a rule needs. Its value is null if it was bad. */
  last: Map<string, { time: number; value: Reading['value'] }>;
  /** By rule. A job tells by these whether new options have changed what a rule gives. */
  derivations?: Map<string, Derivation>;
  /** The time whose readings are being gathered, or Infinity, and the last arrival among them. */
  time: number;
  received: number;
}

/** Checks the rules, and lists them. */
export function listRules(rules: DeriveRules): NamedRule[] {
  checkOption(Object(rules) === rules && !Array.isArray(rules), 'rules', 'a record of rules by name', rules);
  const named = Object.entries(rules);
  const notYetMade = new Set(Object.keys(rules));
  for (const [name, rule] of named) {
    const from: unknown = rule?.from;
    const isList = Array.isArray(from) && from.length && from.every((tag) => typeof tag === 'string');
    checkOption(isList, `${name}.from`, 'a list of tags', from);
    checkOption(typeof rule.value === 'function', `${name}.value`, 'a function', rule.value);
    for (const tag of rule.from) checkOption(!notYetMade.has(tag), `${name}.from`, 'input tags or earlier rules', tag);
    notYetMade.delete(name);
  }
  return named;
}

/** What a rule gives for these values, or null if that is no value. Throws what its function throws. */
export function applyRule(rule: DeriveRule, values: readonly unknown[]): Reading['value'] {
  const value: unknown = Reflect.apply(rule.value, rule, values);
  const isValue = Number.isFinite(value) || typeof value === 'boolean' || typeof value === 'string';
  return isValue ? (value as Reading['value']) : null;
}

/** Computes the rules once for each time, when no further reading of that time can come. */
export class Deriver implements Processor<DeriverState> {
  #state: DeriverState = { last: new Map(), time: Infinity, received: -Infinity };
  readonly #rules: readonly NamedRule[];
  /** For each tag, the places of the rules that need it, directly or through other rules. */
  readonly #dependents = new Map<string, Set<number>>();
  /** The places of the rules that have an input at the time that is being gathered. */
  readonly #touched = new Set<number>();
  readonly #maxHoldOf: (tag: string) => number;
  readonly #emit: (reading: Reading) => void;
  readonly #warn: Warn;

  constructor(
    rules: readonly NamedRule[],
    maxHoldOf: (tag: string) => number,
    emit: (reading: Reading) => void,
    warn: Warn,
  ) {
    this.#rules = rules;
    this.#maxHoldOf = maxHoldOf;
    this.#emit = emit;
    this.#warn = warn;
    const inputsOf = new Map<string, Set<string>>();
    rules.forEach(([name, { from }], place) => {
      const inputs = new Set(from.flatMap((tag) => [...(inputsOf.get(tag) ?? [tag])]));
      inputsOf.set(name, inputs);
      for (const tag of inputs) this.#dependents.set(tag, (this.#dependents.get(tag) ?? new Set<number>()).add(place));
    });
  }

  /** The watermark must pass the time, and timers go by milliseconds. */
  get due(): number {
    return this.#state.time + 1;
  }

  uses(tag: string): boolean {
    return this.#dependents.has(tag);
  }

  awaits(): boolean {
    return this.#state.time < Infinity;
  }

  take({ tag, time, value, received }: Reading): void {
    const state = this.#state;
    if (!this.uses(tag)) return;
    state.last.set(tag, { time, value });
    state.time = time;
    state.received = Math.max(state.received, received);
    this.#touch(tag);
  }

  reach(time: number): void {
    const state = this.#state;
    if (time <= state.time) return;
    for (const place of [...this.#touched].sort((a, b) => a - b)) {
      const [tag, rule] = this.#rules[place];
      const value = this.#compute(tag, rule);
      state.last.set(tag, { time: state.time, value });
      // With the present for `received`, windows further down would close for a silence before they got this reading.
      this.#emit({ tag, time: state.time, value, good: value !== null, received: state.received });
    }
    this.#touched.clear();
    state.time = Infinity;
    state.received = -Infinity;
  }

  finish(): void {
    this.reach(Infinity);
  }

  save(): DeriverState {
    return this.#state;
  }

  /** The rules may have changed. A value that none of them needs would go out of date, and is forgotten. */
  restore(state: DeriverState): void {
    this.#state = state;
    const names = new Set(this.#rules.map(([name]) => name));
    for (const [tag, { time }] of state.last) {
      if (!this.uses(tag) && !names.has(tag)) state.last.delete(tag);
      else if (time === state.time) this.#touch(tag);
    }
  }

  #touch(tag: string): void {
    this.#dependents.get(tag)?.forEach((place) => this.#touched.add(place));
  }

  #compute(name: string, rule: DeriveRule): Reading['value'] {
    const { last, time } = this.#state;
    const values: unknown[] = [];
    for (const tag of rule.from) {
      const known = last.get(tag);
      if (!known || known.value === null || time - known.time >= this.#maxHoldOf(tag)) return null;
      values.push(known.value);
    }
    try {
      const value = applyRule(rule, values);
      if (value !== null) (this.#state.derivations ??= new Map()).set(name, { time, value, from: rule.from, values });
      return value;
    } catch (error) {
      this.#warn('derive', () => `The rule for ${show(name)} threw, so its reading is bad: ${messageOf(error)}`);
      return null;
    }
  }
}
