import { NatsError, hasCode } from '../../errors/nats-error.js';
import { BATCH, followPlan, type ReadPlan, type StreamMessage } from '../../jetstream/inner.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { Place } from '../format/checkpoint-text.js';
import { wayOut } from '../format/layout.js';
import type { Context } from '../steps.js';
import { PayloadBlocks } from './payload-blocks.js';

/** No pull opens while this much waits. One that is open brings at most `BATCH` messages or 8 MiB more. */
const MAX_MESSAGES = BATCH;
const MAX_BYTES = 8 * 1024 * 1024;

/** The read has come to `place` without a message. If it was `trimmed`, retention took what lay before. */
export interface Passage {
  readonly place: Place;
  readonly trimmed?: boolean;
}

/** The messages of the source in order, queued while the worker writes. A full queue stops the reading. */
export class Source {
  readonly #context: Context;
  readonly #pull: () => void;
  #queue: (StreamMessage | Passage)[] = [];
  #bytes = 0;
  #failure: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  /** Without `from`, it begins with the oldest message that the stream has. */
  constructor(context: Context, plan: ReadPlan, from: Place | undefined) {
    this.#context = context;
    const payloads = new PayloadBlocks();
    const read = (frame: MessageFrame) => payloads.copy(frame);
    const pass = (): void => this.#push({ place: { next: position.next, witness: position.witness } });
    const saved = from && { ...from, seq: 0 };
    const { position, pull } = followPlan(context.api, { ...plan, needsStart: !!from }, saved, read, context.life, {
      hasRun: true,
      credit: () => (this.#queue.length < MAX_MESSAGES && this.#bytes < MAX_BYTES ? BATCH : 0),
      message: (message) => {
        this.#bytes += message.size;
        this.#push(message);
      },
      caughtUp: pass,
      idle: pass,
      trimmed: (_next, first) => this.#push({ place: { next: first, witness: undefined }, trimmed: true }),
      undecodable: (error) => this.#fail(error, plan.stream),
      error: (error) => this.#fail(error, plan.stream),
      closed() {},
    });
    this.#pull = pull;
  }

  /** All that has come, after waiting up to `patience` for anything to. Throws what has ended the read. */
  async take(patience: number): Promise<(StreamMessage | Passage)[]> {
    if (!this.#queue.length && !this.#failure) {
      await new Promise<void>((resolve) => {
        const { api, life } = this.#context;
        const cancel = api.connection.clock.after(patience, () => this.#wake?.());
        life.add(cancel);
        this.#wake = () => {
          this.#wake = undefined;
          cancel();
          life.remove(cancel);
          resolve();
        };
      });
    }
    if (this.#failure) throw this.#failure.error;
    const taken = this.#queue;
    this.#queue = [];
    this.#bytes = 0;
    this.#pull();
    return taken;
  }

  #push(item: StreamMessage | Passage): void {
    // Heartbeats continue while the output is full, and only the last one says anything.
    const isPassing = (each?: StreamMessage | Passage) => !!each && 'place' in each && !each.trimmed;
    if (isPassing(item) && isPassing(this.#queue.at(-1))) this.#queue.pop();
    this.#queue.push(item);
    this.#wake?.();
  }

  #fail(error: unknown, stream: string): void {
    this.#failure ??= { error: explained(error, stream, this.#context.name) };
    this.#wake?.();
  }
}

/** A reader's own advice, to add the stream or to read it from the start, would not help a job. */
function explained(error: unknown, stream: string, name: string): unknown {
  if (hasCode(error, 'STREAM_RECREATED')) {
    const fault = `The stream ${stream} is not the one that the job ${name} has read: it was recreated, or lost its end`;
    return new NatsError(error.code, `${fault}. ${wayOut(name)}`, error);
  }
  if (hasCode(error, 'STREAM_NOT_FOUND')) {
    const fault = `The stream ${stream} is gone, and the job ${name} cannot resume in a new one`;
    return new NatsError(error.code, `${fault}. Add it again. ${wayOut(name)}`, error);
  }
  return error;
}
