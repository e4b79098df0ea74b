// Stores each alarm event exactly once, in a stream that has no fence.
//
// Each event has a place among those of its rule, which a replay gives it again. An event is stored only if it comes after
// the rule's last stored one, and its write expects that one's sequence. So no two workers can store the same event.
//
// Under new options, or after a loss in the source, a replay may not give what is stored. The stored events stand. When
// the replay has passed a rule's last one, the writer reconciles the two, so that the types keep alternating:
//
//   stored     the machine has     so
//   raised     quiet or pending    the machine takes the alarm as raised, and clears it by its own rule
//   cleared    raised              a 'raised' is stored
//   raised     no such rule        a 'cleared' is stored
import { leaderView } from '../../jetstream/inner.js';
import type { AlarmEvent } from '../../operators/ordered/alarm-rules.js';
import { alarmsPrefix, alarmsStream, isAfter, placeAfter, type PlacedAlarm } from '../format/alarm-message.js';
import type { Frontier } from '../format/commit-head.js';
import type { Reach } from '../format/job-record.js';
import { cannotResume } from '../format/layout.js';
import type { Output, OutputWriter, WriterParts } from '../runner/job.js';
import { retried } from '../steps.js';
import { AlarmLog } from './alarm-log.js';

/** A superseded worker may still have had a write in flight. The writer looks for such events this often. */
const REFRESH_EVERY = 2000;

/** What the machine gives for each step. */
export interface AlarmStep {
  readonly events: readonly PlacedAlarm[];
  readonly states: AlarmStates;
}

/** The machine's rules, after the step. */
export interface AlarmStates {
  readonly watermark: number;
  byRule(): ReadonlyMap<string, Pick<AlarmEvent, 'tag' | 'value'> & { raised: boolean }>;
  setRaised(rule: string): void;
}

export const alarmOutput: Output<AlarmStep, AlarmEvent> = {
  streamName: alarmsStream,
  prefix: alarmsPrefix,
  async takeOver(parts) {
    const { context, stream, lease } = parts;
    const { state } = await retried(context, (scope) => leaderView(context.api, stream.name, scope));
    const known = lease.record.checkpoint?.stored ?? 0;
    if (state.last_seq < known) {
      throw cannotResume(context.name, `its stream ${stream.name} was recreated, or has lost its end`);
    }
    const log = new AlarmLog(context, stream, state.last_seq);
    await log.load();
    return new AlarmWriter(parts, log, state.first_seq > known + 1 ? lease.record.last : null);
  },
};

class AlarmWriter implements OutputWriter<AlarmStep> {
  readonly storedUpTo: number;
  readonly reaches: readonly Reach[] = [];
  /** Not used: what is stored is always final. */
  sealed = -Infinity;
  readonly #parts: WriterParts<AlarmEvent>;
  readonly #log: AlarmLog;
  /** How far earlier workers had come, if retention may have taken what they stored since the checkpoint. */
  readonly #expired: Frontier | null;
  #refreshedAt: number;

  constructor(parts: WriterParts<AlarmEvent>, log: AlarmLog, expired: Frontier | null) {
    this.#parts = parts;
    this.#log = log;
    this.#expired = expired;
    this.storedUpTo = parts.lease.record.last?.source ?? 0;
    this.#refreshedAt = parts.context.api.connection.clock.now();
  }

  get position(): number {
    return this.#log.position;
  }

  seal(): void {}

  async write(steps: Iterable<AlarmStep>, { source }: Reach): Promise<number> {
    const now = this.#parts.context.api.connection.clock.now();
    if (now - this.#refreshedAt >= REFRESH_EVERY) {
      this.#refreshedAt = now;
      await this.#log.refresh();
    }
    for (const { events, states } of steps) {
      for (const alarm of events) await this.#store(alarm, source, alarm === events.at(-1));
      if (this.#log.inherited.size) await this.#reconcile(states, source);
    }
    return 0;
  }

  /** The record learns only of whole steps, so that no event up to its `last` is left to store. */
  async #store(alarm: PlacedAlarm, source: number, endsStep: boolean): Promise<void> {
    const { context, lease, stored } = this.#parts;
    const { event, time, nth } = alarm;
    let isStored = false;
    while (this.#isNew(alarm, source)) {
      // This stands in for a fence: a superseded worker, whose rules may be out of date, ends here.
      await lease.write();
      await this.#log.append({ ...alarm, source });
      const last = this.#log.last.get(event.name);
      isStored = last?.time === time && last.nth === nth && last.event.type === event.type;
    }
    if (endsStep) {
      const newest = Math.max(time, lease.record.last?.newest ?? time);
      lease.note({ last: { source: Math.max(source, this.storedUpTo), newest, settled: null } });
    }
    if (isStored && !context.life.closed) stored(event);
  }

  #isNew(alarm: PlacedAlarm, source: number): boolean {
    const last = this.#log.last.get(alarm.event.name);
    if (last) return isAfter(alarm, last) && alarm.event.type !== last.event.type;
    const expired = this.#expired;
    return !expired || source > expired.source || alarm.time > expired.newest;
  }

  async #reconcile(states: AlarmStates, source: number): Promise<void> {
    const log = this.#log;
    let byRule: ReturnType<AlarmStates['byRule']> | undefined;
    for (const name of log.inherited) {
      const last = log.last.get(name)!;
      if (source < last.source) continue;
      const state = (byRule ??= states.byRule()).get(name);
      if (state && states.watermark < last.time) continue;
      log.inherited.delete(name);
      const wasRaised = last.event.type === 'raised';
      if (wasRaised === !!state?.raised) continue;
      if (state && wasRaised) {
        states.setRaised(name);
        continue;
      }
      const { tag, value } = state ?? last.event;
      // A raise must precede every event to come, and the machine may yet give one on its watermark.
      const place = placeAfter(last, state ? last.time : states.watermark);
      const event: AlarmEvent = { name, tag, type: state ? 'raised' : 'cleared', time: place.time, value };
      await this.#store({ event, ...place }, source, true);
    }
  }
}
