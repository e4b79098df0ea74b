// The machine of every job that computes on readings:
//
//   message -> format -> tag list -> derived tags -> stage (windows, runs or alarms) -> results
//
// With a list or derived tags, the first line of its checkpoint has the list as it was, and the state of the derived
// tags. The other lines are the stage's. So when the list changes, each part can convert what it holds.
import { createWarner } from '../../errors/warner.js';
import type { StreamMessage } from '../../jetstream/inner.js';
import type { DeriverState } from '../../operators/ordered/deriver.js';
import type { TimeOrder } from '../../operators/ordered/time-order.js';
import type { Reading } from '../../operators/reading.js';
import { isTagsLine, parseTagsLine, printTagsLine } from '../format/order-text.js';
import type { ReadingJobOptions } from '../historian-types.js';
import type { Machine, Tick } from '../runner/job.js';
import { adaptDeriver } from './derived-changes.js';
import type { MessageReader } from './message-reader.js';
import { NO_LIST, tagChanges, type TagChanges } from './tag-changes.js';
import type { TagPlan } from './tag-plan.js';

/** As a `Machine`, but for readings. It also saves and restores the state of the format. */
export interface ReadingStage<Result> extends Pick<Machine<Result>, 'deadline' | 'save'> {
  /** Takes the readings, and then the silence if there is one. */
  step(readings: readonly Reading[], silentUntil: number | undefined): Iterable<Result> | undefined;
  /** `changes` is set if the line was saved under other options. */
  restore(line: string, index: number, changes: TagChanges | undefined): void;
}

interface Parts<Result> extends Pick<ReadingJobOptions, 'onMessage'> {
  readonly reader: MessageReader;
  readonly tags: TagPlan;
  readonly stage: ReadingStage<Result>;
  readonly evolves: boolean;
}

export class ReadingMachine<Result> implements Machine<Result> {
  readonly #parts: Parts<Result>;
  readonly #deriver: TimeOrder<DeriverState> | undefined;
  /** The readings of this step, to which the deriver adds its own. */
  #readings: Reading[] = [];
  #changes: TagChanges | undefined;
  #stageLines = 0;

  constructor(parts: Parts<Result>) {
    const { tags, evolves } = parts;
    this.#parts = parts;
    this.#deriver = tags.deriving?.start(
      (derived) => this.#readings.push(derived),
      createWarner(() => Date.now()),
    );
    if (evolves) this.#changes = tagChanges(NO_LIST, tags.naming);
  }

  get deadline(): number {
    return Math.min(this.#deriver?.deadline ?? Infinity, this.#parts.stage.deadline);
  }

  step(input: StreamMessage | Tick): Iterable<Result> | undefined {
    const { reader, tags, stage, onMessage } = this.#parts;
    if ('silentUntil' in input) {
      this.#readings = [];
      this.#deriver?.advance(input.silentUntil);
      return stage.step(this.#readings, input.silentUntil);
    }
    const read = reader.read(input);
    const readings = tags.isUsed ? this.#mapAndDerive(read) : read;
    onMessage?.(input, readings);
    return stage.step(readings, undefined);
  }

  *save(): Generator<string> {
    const { tags, stage } = this.#parts;
    if (tags.isUsed) yield printTagsLine({ naming: tags.naming, deriver: this.#deriver?.save() });
    yield* stage.save();
  }

  restore(line: string, index: number): void {
    const { tags, stage, evolves } = this.#parts;
    if (index > 0 || !isTagsLine(line)) return stage.restore(line, this.#stageLines++, this.#changes);
    const { naming, deriver } = parseTagsLine(line);
    if (evolves) this.#changes = tagChanges(naming, tags.naming);
    if (!deriver) return;
    const adapted = this.#changes && adaptDeriver(deriver, tags.rules, this.#changes);
    this.#changes = adapted?.changes;
    this.#deriver?.restore(adapted?.state ?? deriver);
  }

  #mapAndDerive(read: readonly Reading[]): Reading[] {
    const { map } = this.#parts.tags;
    this.#readings = [];
    for (const each of read) {
      const reading = map ? map(each) : each;
      if (!reading) continue;
      this.#deriver?.step(reading);
      this.#readings.push(reading);
    }
    return this.#readings;
  }
}
