import type { OperatorFunction } from 'rxjs';
import type { Reading } from '../reading.js';
import { checkRules, type AlarmEvent, type AlarmRule } from './alarm-rules.js';
import { AlarmWatch, type AlarmsState } from './alarm-watch.js';
import { orderOperator, type OrderPlan } from './order-operator.js';
import { orderSettings, type OrderOptions } from './order-options.js';
import { TimeOrder } from './time-order.js';

/**
 * Watches readings for limits and for silence, and emits an event when an alarm is raised or cleared.
 *
 * A limit must be passed without a break for `for`. A bad reading breaks that span, and clears nothing. Events are in
 * order of time. Time moves as in the windows, so a tag that crosses its limit and then stays quiet still raises its
 * alarm. For that to happen when all sources stop, set `idleTimeout`.
 *
 * @example
 * readings$.pipe(
 *   alarms([{ name: 'hot', tag: 'temp', above: 80, clearAt: 78, for: 30_000 }], { lateness: 2000, idleTimeout: 5000 }),
 * );
 */
export function alarms(rules: readonly AlarmRule[], options: OrderOptions = {}): OperatorFunction<Reading, AlarmEvent> {
  return orderOperator(alarmsPlan(rules, options));
}

/** Throws `BAD_OPTION`. */
export function alarmsPlan(rules: readonly AlarmRule[], options: OrderOptions): OrderPlan<AlarmEvent, AlarmsState> {
  const checked = checkRules(rules);
  const settings = orderSettings(options);
  return { settings, start: (emit, warn) => new TimeOrder(settings, new AlarmWatch(checked, emit, warn), warn) };
}
