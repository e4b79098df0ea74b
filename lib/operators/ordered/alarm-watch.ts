// Each rule is in one of three phases. A span is a time beyond the limit, or since the last good reading.
//
//   quiet    -- a span begins -->   pending   -- it has lasted -->   raised   -- a reading clears it -->   quiet
//                                   pending   -- it breaks     -->   quiet
//
// Spans are `[from, to)` as windows are. So one that has lasted until a reading's time is raised before that reading counts.

import { show } from '../../errors/nats-error.js';
import type { Reading } from '../reading.js';
import { parseValue } from '../windows/sample-value.js';
import type { Warn } from '../windows/window-cutter.js';
import type { AlarmEvent, CheckedRule } from './alarm-rules.js';
import type { Processor } from './time-order.js';
import { UnheardTags, type AwaitedTag } from './unheard-tags.js';

interface Alarm {
  readonly rule: CheckedRule;
  raised: boolean;
  /** When the pending span began, or Infinity. */
  since: number;
  value: Reading['value'];
}

export type AlarmsState = (Pick<CheckedRule, 'name' | 'tag' | 'kind'> & Omit<Alarm, 'rule'>)[];

const endOf = ({ since, rule }: Alarm) => since + rule.span;

function awaitedBy(alarm: Alarm): AwaitedTag[] {
  const { name, tag, kind, span } = alarm.rule;
  if (kind !== 'silentFor') return [];
  const fault = `The alarm ${show(name)} has seen no good reading of ${show(tag)}, so it cannot be raised yet`;
  return [
    { name, span, warning: `${fault}. Check the tag's name and its source.`, isHeard: () => alarm.value !== null },
  ];
}

/** Follows the rules through sorted readings. */
export class AlarmWatch implements Processor<AlarmsState> {
  /** No span ends earlier. Each good reading puts off a `silentFor`, so this is only recomputed when it is reached. */
  due = Infinity;
  readonly #alarms: Alarm[];
  readonly #byTag = new Map<string, Alarm[]>();
  readonly #emit: (event: AlarmEvent) => void;
  readonly #unheard: UnheardTags;

  constructor(rules: readonly CheckedRule[], emit: (event: AlarmEvent) => void, warn: Warn) {
    this.#alarms = rules.map((rule) => ({ rule, raised: false, since: Infinity, value: null }));
    this.#emit = emit;
    this.#unheard = new UnheardTags(this.#alarms.flatMap(awaitedBy), warn);
    for (const alarm of this.#alarms) this.#byTag.set(alarm.rule.tag, [...this.#alarmsOf(alarm.rule.tag), alarm]);
  }

  uses(tag: string): boolean {
    return this.#byTag.has(tag);
  }

  /** A pending span waits for its own tag to catch up: a source that keeps sending is not silent. */
  awaits(lateTag: string): boolean {
    const isPending = ({ since }: Alarm) => since < Infinity;
    return !this.#alarmsOf(lateTag).some(isPending) && this.#alarms.some(isPending);
  }

  take(reading: Reading): void {
    for (const alarm of this.#alarmsOf(reading.tag)) {
      if (alarm.rule.kind === 'silentFor') this.#hear(alarm, reading);
      else this.#compare(alarm, reading);
      this.due = Math.min(this.due, endOf(alarm));
    }
  }

  reach(time: number): void {
    this.#unheard.reach(time);
    if (time < this.due) return;
    const ended = this.#alarms.filter((alarm) => endOf(alarm) <= time).sort((a, b) => endOf(a) - endOf(b));
    for (const alarm of ended) this.#change(alarm, 'raised', endOf(alarm));
    this.#findDue();
  }

  /** A span that has not lasted by the last reading raises nothing. */
  finish(): void {}

  save(): AlarmsState {
    return this.#alarms.map(({ rule: { name, tag, kind }, ...state }) => ({ name, tag, kind, ...state }));
  }

  /** A rule keeps its state if its name is the same. If it now watches something else, only its being raised is kept. */
  restore(state: AlarmsState): void {
    const byName = new Map(state.map((saved) => [saved.name, saved]));
    for (const alarm of this.#alarms) {
      const saved = byName.get(alarm.rule.name);
      alarm.raised = !!saved?.raised;
      if (saved?.tag !== alarm.rule.tag || saved.kind !== alarm.rule.kind) continue;
      alarm.since = saved.since;
      alarm.value = saved.value;
    }
    this.#findDue();
  }

  #hear(alarm: Alarm, { time, value, good, text }: Reading): void {
    if (!good || (value === null && text === undefined)) return;
    alarm.value = value ?? text!;
    if (alarm.raised) this.#change(alarm, 'cleared', time);
    alarm.since = time;
  }

  /** A reading that is bad, or no number, is neither beyond the limit nor within it. */
  #compare(alarm: Alarm, { time, value, good }: Reading): void {
    const { kind, limit, clearAt } = alarm.rule;
    const number = good ? parseValue(value) : NaN;
    if (!Number.isNaN(number)) alarm.value = value;
    if (alarm.raised) {
      if (kind === 'above' ? number <= clearAt : number >= clearAt) this.#change(alarm, 'cleared', time);
    } else {
      const isBeyond = kind === 'above' ? number > limit : number < limit;
      alarm.since = isBeyond ? Math.min(alarm.since, time) : Infinity;
    }
  }

  #change(alarm: Alarm, type: AlarmEvent['type'], time: number): void {
    alarm.raised = type === 'raised';
    alarm.since = Infinity;
    this.#emit({ name: alarm.rule.name, tag: alarm.rule.tag, type, time, value: alarm.value });
  }

  #alarmsOf(tag: string): Alarm[] {
    return this.#byTag.get(tag) ?? [];
  }

  #findDue(): void {
    this.due = this.#alarms.reduce((due, alarm) => Math.min(due, endOf(alarm)), Infinity);
  }
}
