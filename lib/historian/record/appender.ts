// Every write of a job expects the stream's last sequence to be that of the write before. So once another worker has
// written anything to a stream, this one can write no more to it, however long it has slept. Message ids are not used:
// the server forgets them after `duplicate_window`, and an old cluster remembers those of messages that it refused.
import { nuid } from 'nuid';
import type { Subscription } from 'rxjs';
import type { Request } from '../../engine/connection.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import { getMessage } from '../../jetstream/manage/read-message.js';
import { preparePublish } from '../../jetstream/publish/prepare.js';
import { ackIn, tryPublish } from '../../jetstream/publish/publish.js';
import { leaderView } from '../../jetstream/read/leader-view.js';
import { HEADER_ROOM, PART_SIZE } from '../format/layout.js';
import { pause, retried, type Context } from '../steps.js';
import type { JobStream } from './job-streams.js';

/** Tells a write whose ack was lost from that of another worker. */
const WRITE_ID = 'Write-Id';
const WHILE_FULL = 1000;

/** Another worker has written to the job's streams. */
export class Superseded extends Error {}

/** Writes to one of a job's streams, one message at a time. */
export class Appender {
  /** The stream's last sequence, as far as this worker knows. */
  last: number;
  readonly #context: Context;
  readonly #stream: JobStream;
  #queue: Promise<unknown> = Promise.resolve();
  /** The last try, unless it is known to be stored. */
  #sending: Promise<number> | undefined;

  constructor(context: Context, stream: JobStream, last: number) {
    this.#context = context;
    this.#stream = stream;
    this.last = last;
  }

  /** The most bytes to put in one message. */
  get partSize(): number {
    return Math.min(PART_SIZE, (this.#context.api.connection.info?.max_payload ?? Infinity) - HEADER_ROOM);
  }

  /** Gives the message's sequence. It waits out outages and a full stream, and rejects with {@link Superseded}. */
  append(subject: string, data: Uint8Array | string): Promise<number> {
    const written = this.#queue.then(() => this.#write(subject, data));
    this.#queue = written;
    return written;
  }

  /** One try at a last message, after the job has ended. It is of no account if it fails. */
  leave(subject: string, data: string): void {
    const send = (last: number) => this.#send(this.#prepare(subject, data, last, nuid.next()));
    (this.#sending?.then(send) ?? send(this.last)).catch(() => {});
  }

  async #write(subject: string, data: Uint8Array | string): Promise<number> {
    const context = this.#context;
    const id = nuid.next();
    const expected = this.last;
    const request = this.#prepare(subject, data, expected, id);
    for (;;) {
      const full = await retried(context, (scope) => this.#try(request, expected, id, scope));
      if (!full) return this.last;
      const message = `The job ${context.name} waits until ${this.#stream.name} has room. ${full.message}`;
      context.api.connection.emit({ type: 'retrying', subject: request.subject, error: full, message });
      await pause(context, WHILE_FULL);
    }
  }

  #prepare(subject: string, data: Uint8Array | string, lastSeq: number, id: string): Request {
    const to = `${this.#stream.prefix}.${subject}`;
    return preparePublish(this.#context.api, to, data, { expect: { lastSeq } }, { [WRITE_ID]: id });
  }

  #send(request: Request): Promise<number> {
    return new Promise((resolve, reject) => {
      tryPublish(this.#context.api, request, (frame) => resolve(ackIn(frame, request.subject).seq), reject);
    });
  }

  /** Gives the error if the stream is full. */
  async #try(request: Request, expected: number, id: string, scope: Subscription): Promise<NatsError | undefined> {
    const sending = (this.#sending = this.#send(request));
    let seq: number;
    try {
      seq = await sending;
    } catch (error) {
      if (hasCode(error, 'STREAM_FULL')) return error;
      if (!hasCode(error, 'WRONG_SEQUENCE', 'NO_RESPONDERS')) throw error;
      seq = await this.#findOwn(expected, id, error, scope);
    }
    if (this.#sending === sending) this.#sending = undefined;
    // A try that was given up at a reconnect may still be answered, after later writes.
    this.last = Math.max(this.last, seq);
    return undefined;
  }

  /** Finds out why a try was refused. If an earlier try of the same write was stored, it gives that one's sequence. */
  async #findOwn(expected: number, id: string, refusal: NatsError, scope: Subscription): Promise<number> {
    const { api } = this.#context;
    const { name, prefix } = this.#stream;
    const { config, state } = await leaderView(api, name, scope, expected);
    if (!config.subjects?.includes(`${prefix}.>`) || state.last_seq < expected) throw new Superseded();
    if (state.last_seq === expected) {
      throw new NatsError('CONNECTION', `The stream ${name} takes no write just now.`, refusal);
    }
    const next = await getMessage<Uint8Array>(api, name, expected + 1);
    if (next?.headers?.get(WRITE_ID) !== id) throw new Superseded();
    return next.seq;
  }
}
