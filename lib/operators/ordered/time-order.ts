// How readings are put in order of time, for derived tags, runs and alarms.
//
// Time moves as in the windows, by the same `WindowClock`. A reading is held until the watermark reaches its time, and
// then goes to a `Processor`, which so sees sorted readings and knows nothing of clocks. A reading behind the watermark
// is late. One on the watermark is not, so a processor may get further readings of the time that it has reached.
//
// Nothing here knows RxJS or reads a timer. What is emitted follows from the calls of `step` and `advance` alone, and
// advancing in many steps gives the same as advancing in one. So a replay equals the live run, and a job can resume.

import { NatsError, show } from '../../errors/nats-error.js';
import type { Reading } from '../reading.js';
import { parseTime } from '../windows/sample-time.js';
import { WindowClock } from '../windows/window-clock.js';
import type { Warn } from '../windows/window-cutter.js';
import type { RejectReason } from '../windows/window-options.js';
import type { OrderSettings } from './order-options.js';
import { pop, push, type Held } from './reading-heap.js';

const ADVICE: Record<RejectReason, string> = {
  late: 'Raise lateness',
  future: "Check the device's clock, and maxSkew",
  'bad-time': 'Its time and received are milliseconds since the epoch',
  'bad-value': 'A value is a finite number, a boolean or text',
  'bad-tag': 'A tag is a string',
};

/** What computes on sorted readings. Its state `S` is plain data. */
export interface Processor<S> {
  /** The watermark from which `reach` may have something to emit, or Infinity. */
  readonly due: number;
  /** Whether it needs the readings of a tag. The others only move the clock. */
  uses(tag: string): boolean;
  /** Whether it has a result to come that late readings of this tag must not hold up. */
  awaits(lateTag: string): boolean;
  /** Takes the next reading. */
  take(reading: Reading): void;
  /** Takes note that no reading before `time` is to come. */
  reach(time: number): void;
  /** Takes note that a reading which it needed was rejected. */
  reject?(): void;
  /** Takes note that no reading is to come. `seen` is the greatest time of any. */
  finish(seen: number): void;
  save(): S;
  restore(state: S): void;
}

/** Plain data: objects, arrays, Maps, and numbers of which some are not finite. */
export interface OrderState<S> {
  readonly version: 1;
  readonly clock: Partial<WindowClock>;
  readonly held: Held[];
  readonly arrivals: number;
  readonly processor: S;
}

/** The machine of `deriveTags`, `aggregateRuns` or `alarms`: a processor, and the readings that wait for it. */
export class TimeOrder<S> {
  readonly clock: WindowClock;
  #held: Held[] = [];
  #arrivals = 0;
  readonly #settings: OrderSettings;
  readonly #processor: Processor<S>;
  readonly #warn: Warn;

  constructor(settings: OrderSettings, processor: Processor<S>, warn: Warn) {
    this.clock = new WindowClock(settings.clock);
    this.#settings = settings;
    this.#processor = processor;
    this.#warn = warn;
  }

  /** The present from which `advance` may have something to emit, or Infinity. */
  get deadline(): number {
    return this.clock.deadlineFor(Math.min(this.#held[0]?.time ?? Infinity, this.#processor.due));
  }

  /** Takes a reading. `mayHaveWaited` is as in `WindowTimer`. Throws `LIMIT`, and what a user's function throws. */
  step(reading: Reading, mayHaveWaited?: (arrival: number) => boolean): void {
    const { clock } = this;
    if (!isTime(reading?.received)) return this.#reject(reading, 'bad-time');
    clock.received = Math.max(clock.received, reading.received);
    clock.advance(clock.received, mayHaveWaited?.(clock.received));
    this.#release(clock.watermark);
    const refusal = this.#refusalOf(reading);
    if (refusal === 'late') clock.seeLate(reading.time, !!this.#held.length || this.#processor.awaits(reading.tag));
    if (refusal) return this.#reject(reading, refusal);
    clock.see(reading.time);
    if (this.#processor.uses(reading.tag)) this.#hold(reading);
    this.#release(clock.watermark);
    if (this.#held.length > this.#settings.maxSamples) throw overLimit(this.#settings.maxSamples);
  }

  /** Takes note that no reading has come up to the present `now`. */
  advance(now: number): void {
    this.clock.advance(Math.max(now, this.clock.received));
    this.#release(this.clock.watermark);
  }

  /** Emits all that follows from the readings so far. */
  finish(): void {
    this.#release(Math.max(this.clock.watermark, this.clock.seen));
    this.#processor.finish(this.clock.seen);
  }

  /** The state shares its parts with the machine, so it is copied or encoded before its next step. */
  save(): OrderState<S> {
    const processor = this.#processor.save();
    return { version: 1, clock: { ...this.clock }, held: this.#held, arrivals: this.#arrivals, processor };
  }

  /** Has a new machine resume from `state`, which it takes for its own. Its options may differ. */
  restore(state: OrderState<S>): void {
    Object.assign(this.clock, state.clock);
    this.#held = state.held;
    this.#arrivals = state.arrivals;
    this.#processor.restore(state.processor);
  }

  #refusalOf({ tag, time, value, good }: Reading): RejectReason | undefined {
    if (typeof tag !== 'string') return 'bad-tag';
    if (!isTime(time)) return 'bad-time';
    if (good && !isValue(value)) return 'bad-value';
    if (time - this.clock.now > this.#settings.clock.maxSkew) return 'future';
    return time < this.clock.watermark ? 'late' : undefined;
  }

  /** A copy, since the input is passed on, and may have fields that cannot be saved. */
  #hold({ tag, time, value, good, received, text }: Reading): void {
    const held: Held = { tag, time, value: good ? value : null, good: !!good, received, arrival: this.#arrivals++ };
    if (text !== undefined) held.text = text;
    push(this.#held, held);
  }

  #release(watermark: number): void {
    while (this.#held.length && this.#held[0].time <= watermark) {
      const reading = pop(this.#held);
      this.#processor.reach(reading.time);
      this.#processor.take(reading);
    }
    this.#processor.reach(watermark);
  }

  #reject(reading: Reading, reason: RejectReason): void {
    const tag: unknown = reading?.tag;
    if (typeof tag === 'string' && !this.#processor.uses(tag)) return;
    this.#processor.reject?.();
    if (this.#settings.onReject) return this.#settings.onReject(reading, reason);
    this.#warn(
      reason,
      () => `A reading of ${show(tag)} was rejected as '${reason}'. ${ADVICE[reason]}. onReject gets each.`,
    );
  }
}

function isTime(time: unknown): boolean {
  return typeof time === 'number' && !Number.isNaN(parseTime(time, 'ms', false));
}

function isValue(value: unknown): boolean {
  return Number.isFinite(value) || value === null || typeof value === 'boolean' || typeof value === 'string';
}

function overLimit(maxSamples: number): NatsError {
  const fault = `More than maxSamples (${maxSamples}) readings wait to be put in order: raise it, or lower lateness.`;
  return Object.assign(new NatsError('LIMIT', fault), { option: 'maxSamples' });
}
