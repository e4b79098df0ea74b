import { createWarner } from '../../errors/warner.js';
import type { AlarmEvent, CheckedRule } from '../../operators/ordered/alarm-rules.js';
import type { AlarmsState } from '../../operators/ordered/alarm-watch.js';
import type { OrderPlan } from '../../operators/ordered/order-operator.js';
import type { OrderState, TimeOrder } from '../../operators/ordered/time-order.js';
import type { Reading } from '../../operators/reading.js';
import { parseValue } from '../../operators/windows/sample-value.js';
import { placeAfter, type AlarmPlace, type PlacedAlarm } from '../format/alarm-message.js';
import { parseOrderLine, printOrderLine } from '../format/order-text.js';
import type { AlarmStep, AlarmStates } from '../output/alarm-writer.js';
import type { MessageReader } from './message-reader.js';
import type { ReadingStage } from './reading-machine.js';
import { adaptHeld, type TagChanges } from './tag-changes.js';

/** What `alarms` does, without a timer, and with a state that can be saved. */
export class AlarmStage implements ReadingStage<AlarmStep>, AlarmStates {
  readonly #order: TimeOrder<AlarmsState>;
  readonly #rules: readonly CheckedRule[];
  readonly #reader: MessageReader;
  #places = new Map<string, AlarmPlace>();
  #events: PlacedAlarm[] = [];
  #hasStepped = false;

  constructor(plan: OrderPlan<AlarmEvent, AlarmsState>, rules: readonly CheckedRule[], reader: MessageReader) {
    this.#rules = rules;
    this.#reader = reader;
    this.#order = plan.start(
      (event) => this.#place(event),
      createWarner(() => Date.now()),
    );
  }

  /** The first step is due at once, so that the alarm of a removed rule is cleared even if the source is silent. */
  get deadline(): number {
    return this.#hasStepped ? this.#order.deadline : 0;
  }

  get watermark(): number {
    return this.#order.clock.watermark;
  }

  /** A step without events is a result too, since the writer may have rules to reconcile. */
  step(readings: readonly Reading[], silentUntil: number | undefined): AlarmStep[] {
    this.#hasStepped = true;
    this.#events = [];
    for (const reading of readings) this.#order.step(reading);
    if (silentUntil !== undefined) this.#order.advance(silentUntil);
    return [{ events: this.#events, states: this }];
  }

  byRule(): Map<string, AlarmsState[number]> {
    return new Map(this.#order.save().processor.map((alarm) => [alarm.name, alarm]));
  }

  setRaised(rule: string): void {
    const state = this.#order.save();
    const processor = state.processor.map((each) =>
      each.name === rule ? { ...each, raised: true, since: Infinity } : each,
    );
    this.#order.restore({ ...state, processor });
  }

  save(): string[] {
    const line = { order: this.#order.save(), places: this.#places };
    return [this.#reader.print((formatState) => printOrderLine({ formatState, ...line }))];
  }

  restore(line: string, _index: number, changes: TagChanges | undefined): void {
    const { order, places, formatState } = parseOrderLine<AlarmsState>(line);
    this.#order.restore(changes ? adaptAlarms(order, changes, this.#rules) : order);
    if (changes) this.#order.clock.keepWatermark();
    this.#places = new Map(places);
    this.#reader.restore(formatState);
  }

  #place(event: AlarmEvent): void {
    const place = placeAfter(this.#places.get(event.name), event.time);
    this.#places.set(event.name, place);
    this.#events.push({ event, ...place });
  }
}

/** A pending span continues under its tag's new name, unless the tag's value is within the new limit. */
function adaptAlarms(
  state: OrderState<AlarmsState>,
  changes: TagChanges,
  rules: readonly CheckedRule[],
): OrderState<AlarmsState> {
  const byName = new Map(rules.map((rule) => [rule.name, rule]));
  const processor = state.processor.map((alarm) => {
    const change = changes(alarm.tag);
    const rule = byName.get(alarm.name);
    if (!change || !rule) return { ...alarm, since: Infinity };
    const value = change.convert(alarm.value);
    const isWithin = rule.kind === 'above' ? parseValue(value) <= rule.limit : parseValue(value) >= rule.limit;
    return { ...alarm, tag: change.name, value, since: rule.kind !== 'silentFor' && isWithin ? Infinity : alarm.since };
  });
  return { ...state, held: adaptHeld(state.held, changes), processor };
}
