import { createWarner } from '../../errors/warner.js';
import type { AlarmEvent } from '../../operators/ordered/alarm-rules.js';
import type { AlarmsState } from '../../operators/ordered/alarm-watch.js';
import type { OrderPlan } from '../../operators/ordered/order-operator.js';
import type { OrderState, TimeOrder } from '../../operators/ordered/time-order.js';
import type { Reading } from '../../operators/reading.js';
import { placeAfter, type AlarmPlace, type PlacedAlarm } from '../format/alarm-message.js';
import { parseOrderLine, printOrderLine } from '../format/order-text.js';
import type { AlarmStep, AlarmStates } from '../output/alarm-writer.js';
import type { MessageReader } from './message-reader.js';
import type { ReadingStage } from './reading-machine.js';
import { adaptHeld, type TagChanges } from './tag-changes.js';

/** What `alarms` does, without a timer, and with a state that can be saved. */
export class AlarmStage implements ReadingStage<AlarmStep>, AlarmStates {
  readonly #order: TimeOrder<AlarmsState>;
  readonly #reader: MessageReader;
  #places = new Map<string, AlarmPlace>();
  #events: PlacedAlarm[] = [];
  #hasStepped = false;

  constructor(plan: OrderPlan<AlarmEvent, AlarmsState>, reader: MessageReader) {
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

  stateOf(rule: string): AlarmsState[number] | undefined {
    return this.#order.save().processor.find(({ name }) => name === rule);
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
    this.#order.restore(changes ? adaptAlarms(order, changes) : order);
    this.#places = new Map(places);
    this.#reader.restore(formatState);
  }

  #place(event: AlarmEvent): void {
    const place = placeAfter(this.#places.get(event.name), event.time);
    this.#places.set(event.name, place);
    this.#events.push({ event, ...place });
  }
}

/** A pending span goes on under its tag's new name. */
function adaptAlarms(state: OrderState<AlarmsState>, changes: TagChanges): OrderState<AlarmsState> {
  const processor = state.processor.map((alarm) => {
    const change = changes(alarm.tag);
    return change ? { ...alarm, tag: change.name, value: change.convert(alarm.value) } : alarm;
  });
  return { ...state, held: adaptHeld(state.held, changes), processor };
}
