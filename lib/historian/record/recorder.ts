// The work of the worker that has the lease: read, cut, store, and now and then write a checkpoint.
//
// What is cut follows from two things alone: the messages of the source, and the silences that a worker has decided on.
// A silence is stored in the record before it takes effect. So a run from the checkpoint cuts the same windows as the
// one before it, and `WindowWriter` passes over those that are stored. No checkpoint is written until the run is past
// them all, so a checkpoint never stands before a stored window that it does not lead to.
import { NatsError } from '../../errors/nats-error.js';
import { pause, type StreamMessage } from '../../jetstream/inner.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Place } from '../format/checkpoint-text.js';
import type { Silence } from '../format/job-record.js';
import type { RecordProgress, StoredWindow } from '../historian-types.js';
import type { Context } from '../steps.js';
import type { Aggregation } from './aggregation.js';
import { CheckpointPace } from './checkpoint-pace.js';
import { writeCheckpoint } from './checkpoints.js';
import type { JobSettings } from './job-settings.js';
import type { Lease } from './lease.js';
import type { SilenceWatch } from './silence-watch.js';
import { Source, type Passage } from './source.js';
import type { WindowWriter } from './window-writer.js';

/** How often a job without input looks at its deadlines. */
const IDLE_TURN = 100;
/** After this many bytes of messages, timers and sockets get a turn. */
const BYTES_PER_TURN = 2 * 1024 * 1024;
/** Keeps the record small. */
const MAX_SILENCES = 8;

export interface RecorderParts {
  readonly context: Context;
  readonly settings: JobSettings;
  readonly lease: Lease;
  readonly writer: WindowWriter;
  readonly aggregation: Aggregation;
  readonly watch: SilenceWatch;
  stored(window: StoredWindow): void;
  progress(progress: RecordProgress): void;
}

export class Recorder {
  readonly #parts: RecorderParts;
  readonly #pace: CheckpointPace;
  /** The silences of earlier runs that this one has yet to repeat. */
  readonly #silences: Silence[];
  /** Where the read is, as of the last checkpoint or passage, and the last message since. */
  #place: Place | undefined;
  #message: StreamMessage | undefined;
  /** The place of the last checkpoint. */
  #saved: Place | undefined;
  #isRepeating = true;
  #isLive = false;

  constructor(parts: RecorderParts, place: Place | undefined) {
    const { context, lease } = parts;
    this.#parts = parts;
    this.#place = place;
    this.#saved = place;
    this.#silences = [...lease.record.silences];
    this.#pace = new CheckpointPace(context.api.connection.clock, lease.record.checkpoint?.bytes ?? 0);
  }

  /** The sequence up to which the source has been read. */
  get #read(): number {
    return this.#message?.seq ?? (this.#place?.next ?? 1) - 1;
  }

  get #pending(): number {
    return this.#message?.pending ?? 0;
  }

  /** It never resolves. */
  async run(): Promise<never> {
    const { context, settings, progress } = this.#parts;
    const source = new Source(context, settings.plan, this.#place);
    for (;;) {
      const state = this.#isLive ? 'live' : 'catching-up';
      if (this.#place) progress({ state, seq: this.#read, pending: this.#pending });
      await this.#work(await source.take(IDLE_TURN));
      if (!this.#place) continue;
      if (this.#isRepeating) await this.#repeatUpTo(this.#read);
      if (this.#isRepeating) continue;
      if (this.#isLive) await this.#watchSilence();
      const hasManySilences = this.#parts.lease.record.silences.length >= MAX_SILENCES;
      if (this.#pace.isDue(this.#pending) || hasManySilences) await this.#checkpoint();
    }
  }

  /** This is the hot loop, so it awaits only when there is something to wait for. */
  async #work(items: (StreamMessage | Passage)[]): Promise<void> {
    const { context, aggregation } = this.#parts;
    let bytes = 0;
    for (const item of items) {
      if (context.life.closed) return;
      if ('place' in item) {
        await this.#pass(item);
        continue;
      }
      if (!this.#place) await this.#begin({ next: item.seq, witness: witnessOf(item) });
      if (this.#isRepeating) await this.#repeatUpTo(item.seq - 1);
      this.#message = item;
      try {
        aggregation.add(item);
      } finally {
        // The windows that a message has closed are good, even if one of its later readings passes a limit.
        if (aggregation.cut.length) await this.#storeWindows(item.seq);
      }
      this.#pace.count(item.size);
      if (!this.#isRepeating && this.#pace.isEarned(item.pending)) await this.#checkpoint();
      if ((bytes += item.size) > BYTES_PER_TURN) {
        bytes = 0;
        await pause(context.api, 0, context.life);
      }
    }
  }

  /** A new job notes where it begins before it stores anything, so that every run begins there. */
  async #begin(place: Place): Promise<void> {
    this.#place = place;
    await this.#checkpoint();
  }

  async #pass({ place, trimmed }: Passage): Promise<void> {
    if (!this.#place) {
      if (trimmed) return;
      await this.#begin(place);
    }
    if (trimmed) return this.#acceptLoss(this.#read + 1, place.next);
    if (place.next > this.#read + 1) this.#pace.count(0);
    this.#place = place;
    this.#message = undefined;
    // Whoever runs a job only until it has caught up ends it now. By the worker's own time, no checkpoint would ever be
    // due, and retention would overtake the last one.
    if (!this.#isLive) this.#pace.backdate(ageOf(this.#saved?.witness));
    this.#isLive = true;
  }

  /** Throws `EVENTS_MISSED` without `acceptTrimmed`. */
  #acceptLoss(next: number, first: number): void {
    const { context, settings, writer } = this.#parts;
    const fault = `The job ${context.name} needs ${settings.plan.stream} from ${next}, but it starts at ${first}`;
    if (!settings.acceptTrimmed) {
      const fix = 'Set acceptTrimmed to go on without those readings, and keep readings for longer';
      throw new NatsError('EVENTS_MISSED', `${fault}. ${fix}.`);
    }
    context.api.connection.emit({ type: 'gap', reason: 'retention', message: `${fault}. It goes on from there.` });
    // What is stored has seen readings that this run will not.
    if (this.#isRepeating && writer.last) writer.sealed = writer.last.newest;
  }

  /** Repeats the silences up to the sequence `read`, and finds out whether that was the last of the earlier runs' work. */
  async #repeatUpTo(read: number): Promise<void> {
    const { writer, aggregation } = this.#parts;
    while (this.#silences.length && this.#silences[0].after <= read) await this.#apply(this.#silences.shift()!);
    if (this.#silences.length || read < (writer.last?.source ?? 0)) return;
    for (const { end, revision = 0 } of writer.ahead.values()) aggregation.reviseFrom(end, revision + 1);
    writer.ahead.clear();
    this.#isRepeating = false;
  }

  async #watchSilence(): Promise<void> {
    const { watch, aggregation, lease } = this.#parts;
    const silence = await watch.reaching(aggregation.deadline, this.#read);
    if (!silence) return;
    await lease.write({ silences: [...lease.record.silences, silence] });
    await this.#apply(silence);
  }

  async #apply({ after, time }: Silence): Promise<void> {
    this.#parts.aggregation.advance(time);
    this.#pace.count(0);
    await this.#storeWindows(after);
  }

  async #storeWindows(source: number): Promise<void> {
    const { aggregation, writer, lease, stored } = this.#parts;
    const windows = aggregation.cut.splice(0);
    for (const window of windows) {
      const revision = writer.revisionFor(window, source);
      if (revision === null) continue;
      if (revision !== window.revision) {
        Object.assign(window, { revision });
        aggregation.reviseFrom(window.end, revision! + 1);
      }
      const isLast = window === windows.at(-1) && !aggregation.hasFailed;
      this.#pace.count(await writer.store(window, source, isLast ? aggregation.settled : -Infinity));
      lease.record = { ...lease.record, last: writer.last };
      stored(window);
    }
  }

  async #checkpoint(): Promise<void> {
    const { aggregation, writer, lease } = this.#parts;
    const message = this.#message;
    const place = message ? { next: message.seq + 1, witness: witnessOf(message) } : this.#place!;
    lease.record = { ...lease.record, last: writer.last };
    await writeCheckpoint(lease, aggregation.save(place, writer.sealed), writer.appender.last);
    this.#saved = place;
    this.#pace.written(lease.record.checkpoint!.bytes);
  }
}

/** How long ago the server stored a message. A clock that is off only moves one checkpoint. */
function ageOf(witness: Place['witness']): number {
  return witness ? Date.now() - Number(witness.stamp) / NANOS_PER_MS : Infinity;
}

function witnessOf({ seq, timeNanos }: StreamMessage): Place['witness'] {
  return { seq, stamp: String(timeNanos) };
}
