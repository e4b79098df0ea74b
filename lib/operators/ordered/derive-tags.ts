import type { OperatorFunction } from 'rxjs';
import type { Reading } from '../reading.js';
import type { MaxHoldOf } from '../windows/figures-kind.js';
import { checkSpan } from '../windows/window-settings.js';
import { Deriver, listRules, type DeriveRules, type DeriverState } from './deriver.js';
import { orderOperator, type OrderPlan } from './order-operator.js';
import { orderSettings, type OrderOptions } from './order-options.js';
import { TimeOrder } from './time-order.js';

/** Options of {@link deriveTags}. */
export interface DeriveOptions extends OrderOptions {
  /** An input's value is known for this long at most. Default: off. */
  maxHold?: number;
}

/**
 * Adds tags that are computed from others.
 *
 * A rule gives a reading at each time at which one of its inputs has one, from the values that are known then. That
 * reading is bad while an input is unknown, or if the function throws or gives no value. A rule may use earlier rules.
 * Input that is later than `lateness` changes no derived reading.
 *
 * All input is passed on at once, after the derived readings that it releases. Those lag by `lateness`, so windows
 * further down need a `lateness` that is at least as long.
 *
 * @example
 * readings$.pipe(deriveTags({ power: { from: ['volts', 'amps'], value: (v, a) => v * a } }, { lateness: 2000 }));
 *
 * @see mapTags, to choose, name and scale the inputs
 */
export function deriveTags(rules: DeriveRules, options: DeriveOptions = {}): OperatorFunction<Reading, Reading> {
  return orderOperator(derivePlan(rules, options), (input) => input);
}

/** Its machines emit only the derived readings. Throws `BAD_OPTION`. */
export function derivePlan(
  rules: DeriveRules,
  options: DeriveOptions,
  maxHoldOf?: MaxHoldOf,
): OrderPlan<Reading, DeriverState> {
  const named = listRules(rules);
  const settings = orderSettings(options);
  const { maxHold = Infinity } = options;
  checkSpan('maxHold', maxHold, 1, Infinity);
  const holdOf = (tag: string) => maxHoldOf?.(tag) ?? maxHold;
  return { settings, start: (emit, warn) => new TimeOrder(settings, new Deriver(named, holdOf, emit, warn), warn) };
}
