// What new options mean for the derived tags. A rule is any function, so its old values cannot be converted. Instead, its
// last good reading is computed again, from the same inputs in their new units and by the new rule. If that gives
// another value, the tag's counters take their next step from there, and so do not jump.
import {
  applyRule,
  type Derivation,
  type DeriveRule,
  type DeriverState,
  type NamedRule,
} from '../../operators/ordered/deriver.js';
import type { OrderState } from '../../operators/ordered/time-order.js';
import { parseValue } from '../../operators/windows/sample-value.js';
import { adaptHeld, type TagChanges } from './tag-changes.js';

/** The state for the new rules, and `changes` with what they mean for counters. */
export function adaptDeriver(state: OrderState<DeriverState>, rules: readonly NamedRule[], changes: TagChanges) {
  const { processor } = state;
  const last: DeriverState['last'] = new Map();
  for (const [tag, { time, value }] of processor.last) {
    const change = changes(tag);
    if (change) last.set(change.name, { time, value: change.convert(value) });
  }

  const derivations = new Map<string, Derivation>();
  const moved = new Map<string, Derivation>();
  for (const [name, rule] of rules) {
    const before = processor.derivations?.get(name);
    if (!before) continue;
    const again = deriveAgain(rule, before, changes, moved);
    if (again.value !== null) derivations.set(name, again);
    if (again.value === before.value) continue;
    moved.set(name, again);
    if (last.get(name)?.time === again.time) last.set(name, { time: again.time, value: again.value });
  }

  const withRebases: TagChanges = (tag) => {
    const [change, again] = [changes(tag), moved.get(tag)];
    if (!change || !again) return change;
    return { ...change, rebase: { time: again.time, level: again.value === null ? NaN : parseValue(again.value) } };
  };
  const held = adaptHeld(state.held, changes);
  return { state: { ...state, held, processor: { ...processor, last, derivations } }, changes: withRebases };
}

/** `moved` has the earlier rules that now give another value. The result's value is null if an input is not known. */
function deriveAgain(
  rule: DeriveRule,
  before: Derivation,
  changes: TagChanges,
  moved: ReadonlyMap<string, Derivation>,
): Derivation {
  const known = new Map<string, unknown>();
  before.from.forEach((tag, at) => {
    const change = changes(tag);
    if (change) known.set(change.name, change.convert(before.values[at]));
  });
  for (const [tag, { time, value }] of moved) known.set(tag, time <= before.time ? value : null);

  const values = rule.from.map((tag) => known.get(tag) ?? null);
  const unknown = { time: before.time, value: null, from: rule.from, values };
  try {
    return values.includes(null) ? unknown : { ...unknown, value: applyRule(rule, values) };
  } catch {
    // The deriver warns of a function that throws, at the rule's next reading.
    return unknown;
  }
}
