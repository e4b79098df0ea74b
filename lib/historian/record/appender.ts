// Every write of a job expects the stream's last sequence to be that of the write before. So once another worker has
// written anything to a stream, this one can write no more to it, however long it has slept. Message ids are not used:
// the server forgets them after `duplicate_window`, and an old cluster remembers those of messages that it refused.
import { nuid } from 'nuid';
import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { append, getMessage, leaderView, retry, TryAgain, type Append, type Appended } from '../../jetstream/inner.js';
import { HEADER_ROOM, PART_SIZE } from '../format/layout.js';
import { retried, type Context } from '../steps.js';
import type { JobStream } from './job-streams.js';

/** Tells a write whose ack was lost from that of another worker. */
const WRITE_ID = 'Write-Id';
const WHILE_FULL = 1000;

type Write = Append & { expect: { lastSeq: number }; headers: { [WRITE_ID]: string } };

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
  #sending: Promise<Appended> | undefined;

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
    const send = (last: number) => append(this.#context.api, this.#message(subject, data, last));
    const sendNext = (before: Appended) => (before.outcome === 'stored' ? send(before.seq) : undefined);
    (this.#sending?.then(sendNext) ?? send(this.last)).catch(() => {});
  }

  #write(subject: string, data: Uint8Array | string): Promise<number> {
    const context = this.#context;
    const message = this.#message(subject, data, this.last);
    const whileFull = (error: unknown) => {
      if (!hasCode(error, 'STREAM_FULL')) return false;
      const text = `The job ${context.name} waits until ${this.#stream.name} has room. ${error.message}`;
      context.api.connection.emit({ type: 'retrying', subject: message.subject, error, message: text });
      return WHILE_FULL;
    };
    const write = () => retried(context, (scope) => this.#try(message, scope));
    return retry(context.api, write, whileFull, context.life);
  }

  #message(subject: string, payload: Uint8Array | string, lastSeq: number): Write {
    const headers = { [WRITE_ID]: nuid.next() };
    return { subject: `${this.#stream.prefix}.${subject}`, payload, expect: { lastSeq }, headers };
  }

  async #try(message: Write, scope: Subscription): Promise<number> {
    // It has no scope, since `leave` needs the answer after the job has ended.
    const sending = (this.#sending = append(this.#context.api, message));
    const result = await sending.catch((error: unknown) => {
      if (!hasCode(error, 'NO_RESPONDERS')) throw error;
      return { outcome: 'unheard', error } as const;
    });
    if (result.outcome === 'unknown') throw result.error;
    const seq = result.outcome === 'stored' ? result.seq : await this.#findOwn(message, result.error, scope);
    if (this.#sending === sending) {
      this.#sending = undefined;
      this.last = seq;
    }
    return seq;
  }

  /** Finds out why a try was refused. If an earlier try of the same write was stored, it gives that one's sequence. */
  async #findOwn({ expect, headers }: Write, cause: unknown, scope: Subscription): Promise<number> {
    const { api } = this.#context;
    const { name, prefix } = this.#stream;
    const expected = expect.lastSeq;
    const { config, state } = await leaderView(api, name, scope, { reached: expected });
    if (!config.subjects?.includes(`${prefix}.>`) || state.last_seq < expected) throw new Superseded();
    if (state.last_seq === expected) throw new TryAgain(`The stream ${name} takes no write just now.`, { cause });
    const next = await getMessage<Uint8Array>(api, name, expected + 1);
    if (next?.headers?.get(WRITE_ID) !== headers[WRITE_ID]) throw new Superseded();
    return next.seq;
  }
}
