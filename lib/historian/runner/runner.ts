// The loop of the worker that holds the lease: read the source, step the machine, store its results, and checkpoint.
//
// Results are stored exactly once, by deterministic replay. They follow from two things alone: the messages of the
// source, and the silences (idle timeouts) that a worker has decided on. A silence depends on a clock, so it is written
// ahead: it is stored in the record before it takes effect. A replay from the checkpoint therefore gives the same
// results as the run before it, and the writer skips those that are stored.
//
//                    checkpoint            writer.storedUpTo         end of the source
//   source  -------------|------------------------|-------------------------|-->
//                           replay: skip what is       catch up: store         live: also watch
//                           stored, no checkpoint      and checkpoint          for silence
//
// No checkpoint is written until the replay is past all stored results and silences, so a checkpoint never stands
// before a stored result that it does not lead to. Backpressure: the loop awaits each write before it takes the next
// message.
//
// Two things make a replay differ: the source has lost messages, or the options have changed. In both cases the writer
// seals what is stored, which makes it final, before the machine takes another step.
import { pause, type StreamMessage } from '../../jetstream/inner.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Place, RunnerState } from '../format/checkpoint-text.js';
import type { Silence } from '../format/job-record.js';
import type { RecordProgress } from '../historian-types.js';
import type { Context } from '../steps.js';
import { CheckpointPace } from './checkpoint-pace.js';
import { writeCheckpoint } from './checkpoints.js';
import type { Job, Machine, OutputWriter } from './job.js';
import type { JobStreams } from './job-streams.js';
import type { Lease } from './lease.js';
import { SilenceWatch } from './silence-watch.js';
import { Source, type Passage } from './source.js';
import type { SourceAudit } from './source-audit.js';

/** How often a job without input looks at its deadlines. */
const IDLE_TURN = 100;
/** After this many bytes of messages, timers and sockets get a turn. */
const BYTES_PER_TURN = 2 * 1024 * 1024;
/** Keeps the record small. */
const MAX_SILENCES = 8;

export interface RunnerParts<Result> {
  readonly context: Context;
  readonly job: Job<Result>;
  readonly streams: JobStreams;
  readonly lease: Lease;
  readonly writer: OutputWriter<Result>;
  readonly audit: SourceAudit;
  progress(progress: RecordProgress): void;
}

export class Runner<Result> {
  /** Whether the read has reached the end of the source. */
  isLive = false;
  readonly #parts: RunnerParts<Result>;
  readonly #pace: CheckpointPace;
  readonly #watch: SilenceWatch;
  readonly #machine: Machine<Result>;
  /** The silences of earlier runs that this one has yet to repeat. */
  readonly #silences: Silence[];
  /** Where the read is, as of the last checkpoint or passage, and the last message since. */
  #place: Place | undefined;
  #message: StreamMessage | undefined;
  /** The place of the last checkpoint. */
  #saved: Place | undefined;
  #isReplaying = true;

  /** `machine` has the state of the checkpoint, which is at `place`. A new job has none. */
  constructor(parts: RunnerParts<Result>, machine: Machine<Result>, place: Place | undefined) {
    const { context, job, streams, lease } = parts;
    this.#parts = parts;
    this.#machine = machine;
    this.#place = place;
    this.#saved = place;
    this.#silences = [...lease.record.silences];
    this.#pace = new CheckpointPace(context.api.connection.clock, lease.record.checkpoint?.bytes ?? 0);
    this.#watch = new SilenceWatch(context, job.plan.stream, streams.state);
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
    const { context, job, lease, audit, progress } = this.#parts;
    const source = new Source(context, job.plan, this.#place);
    for (;;) {
      const state = this.isLive ? 'live' : 'catching-up';
      if (this.#place) progress({ state, seq: this.#read, pending: this.#pending });
      await this.#work(await source.take(IDLE_TURN));
      if (!this.#place) continue;
      if (audit.isAhead) lease.note({ reached: { source: this.#read, messages: audit.messages } });
      if (this.#isReplaying) await this.#replayUpTo(this.#read);
      if (this.#isReplaying) continue;
      if (this.isLive) await this.#watchSilence();
      if (this.#pace.isDue(this.#pending) || lease.record.silences.length >= MAX_SILENCES) await this.#checkpoint();
    }
  }

  /** This is the hot loop, so it awaits only when there is something to wait for. */
  async #work(items: (StreamMessage | Passage)[]): Promise<void> {
    const { context, audit } = this.#parts;
    let bytes = 0;
    for (const item of items) {
      if (context.life.closed) return;
      if ('place' in item) {
        await this.#pass(item);
        continue;
      }
      if (!this.#place) await this.#begin({ next: item.seq, witness: witnessOf(item) });
      if (item.seq > this.#read + 1 && audit.skip(this.#read + 1, item.seq)) this.#sealAfterLoss();
      if (this.#isReplaying) await this.#replayUpTo(item.seq - 1);
      if (audit.count(item.seq)) this.#sealAfterLoss();
      this.#message = item;
      const results = this.#machine.step(item);
      if (results) await this.#store(results, item.seq);
      this.#pace.count(item.size);
      if (!this.#isReplaying && this.#pace.isEarned(item.pending)) await this.#checkpoint();
      if ((bytes += item.size) > BYTES_PER_TURN) {
        bytes = 0;
        await pause(context.api, 0, context.life);
      }
    }
  }

  /** A new job notes where it begins before it stores anything, so that every run begins there. */
  async #begin(place: Place): Promise<void> {
    this.#place = place;
    this.#parts.audit.begin();
    await this.#checkpoint();
  }

  /** The read has advanced without a message: to the end of the source, or past what retention has removed. */
  async #pass({ place, trimmed }: Passage): Promise<void> {
    const { audit } = this.#parts;
    if (!this.#place) {
      if (trimmed) return;
      await this.#begin(place);
    }
    if (trimmed) {
      audit.trimmed(this.#read + 1, place.next);
      return this.#sealAfterLoss();
    }
    if (audit.skip(this.#read + 1, place.next)) this.#sealAfterLoss();
    if (place.next > this.#read + 1) this.#pace.count(0);
    this.#place = place;
    this.#message = undefined;
    // Whoever runs a job only until it has caught up ends it now. By the worker's own time, no checkpoint would ever be
    // due, and retention would overtake the last one.
    if (!this.isLive) this.#pace.backdate(ageOf(this.#saved?.witness));
    this.isLive = true;
  }

  /** What is stored may have seen messages that this run will not. */
  #sealAfterLoss(): void {
    const { writer } = this.#parts;
    if (this.#read < writer.storedUpTo) writer.seal();
  }

  /** Repeats the silences up to the sequence `read`, and finds out whether that was the last of the earlier runs' work. */
  async #replayUpTo(read: number): Promise<void> {
    while (this.#silences.length && this.#silences[0].after <= read) await this.#apply(this.#silences.shift()!);
    this.#isReplaying = this.#silences.length > 0 || read < this.#parts.writer.storedUpTo;
  }

  async #watchSilence(): Promise<void> {
    const { lease } = this.#parts;
    const silence = await this.#watch.reaching(this.#machine.deadline, this.#read);
    if (!silence) return;
    await lease.write({ silences: [...lease.record.silences, silence] });
    await this.#apply(silence);
  }

  async #apply({ after, time }: Silence): Promise<void> {
    const results = this.#machine.step({ silentUntil: time });
    this.#pace.count(0);
    if (results) await this.#store(results, after);
  }

  async #store(results: Iterable<Result>, source: number): Promise<void> {
    const { writer, audit } = this.#parts;
    this.#pace.count(await writer.write(results, { source, messages: audit.messages }));
  }

  async #checkpoint(): Promise<void> {
    const { lease, writer, audit } = this.#parts;
    const message = this.#message;
    const place = message ? { next: message.seq + 1, witness: witnessOf(message) } : this.#place!;
    const { messages, excusedBefore } = audit;
    const state: RunnerState = { place, sealed: writer.sealed, messages, excusedBefore };
    // The machine's state includes the silences so far, so the record that names this checkpoint drops them.
    await writeCheckpoint(lease, state, this.#machine, writer.position, { silences: [] });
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
