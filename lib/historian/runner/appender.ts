// Fencing by optimistic concurrency. Every write of a job expects the stream's last sequence to be that of the write
// before. So once another worker has written anything to a stream, this one can write no more to it, however long it
// has slept. Message ids are not used: the server forgets them after `duplicate_window`, and an old cluster remembers
// those of messages that it refused.
//
// A write whose ack was lost is known by its content. A worker's first write to a stream is like no other's.
import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { append, getMessage, leaderView, TryAgain, type Append, type Appended } from '../../jetstream/inner.js';
import { toUtf8 } from '../../protocol/utf8.js';
import { HEADER_ROOM, PART_SIZE, type Piece, type JobStream } from '../format/layout.js';
import { retriedWrite, type Context } from '../steps.js';

/** The most that `appendAll` has in flight. A thin uplink must carry it within the API's timeout. */
const MAX_IN_FLIGHT = 256;
const MAX_BYTES_IN_FLIGHT = PART_SIZE;

type Write = Append & { expect: { lastSeq: number } };

/** Another worker has written to the job's streams. */
export class Superseded extends Error {}

/** Writes to one of a job's streams, in the order of its calls. */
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

  /** Resolves with the sequence. It retries on an outage or a full stream, and may reject with {@link Superseded}. */
  append(piece: Piece): Promise<number> {
    return this.#inTurn(() => this.#write(piece));
  }

  /**
   * As `append` for each, but pipelined. One of a superseded worker's messages may then be stored, where its expected
   * sequence happens to fit. So this is only for messages that mean nothing until a later `append` commits them.
   */
  appendAll(pieces: readonly Piece[]): Promise<void> {
    return this.#inTurn(async () => {
      const first = this.last;
      const unstored = () => pieces.slice(this.last - first);
      // The first goes alone, so that a worker that was superseded while it was idle sends no more.
      if (pieces.length) await this.#write(pieces[0]);
      while (unstored().length) {
        const flight = flightOf(unstored());
        const stored = await this.#sendAtOnce(flight);
        for (const piece of flight.slice(stored)) await this.#write(piece);
      }
    });
  }

  /** One try at a last message, after the job has ended. It is best effort: a failure is ignored. */
  leave(piece: Piece): void {
    const send = (last: number) => append(this.#context.api, this.#message(piece, last));
    const sendNext = (before: Appended) => (before.outcome === 'stored' ? send(before.seq) : undefined);
    (this.#sending?.then(sendNext) ?? send(this.last)).catch(() => {});
  }

  #inTurn<T>(task: () => Promise<T>): Promise<T> {
    const done = this.#queue.then(task);
    this.#queue = done;
    return done;
  }

  /** One try at each. Gives how many are stored before the first that may not be. `#write` finds out why. */
  async #sendAtOnce(pieces: readonly Piece[]): Promise<number> {
    const { api, life } = this.#context;
    const tries = pieces.map((piece, at) => append(api, this.#message(piece, this.last + at), life).catch(() => {}));
    let stored = 0;
    while (stored < tries.length && (await tries[stored])?.outcome === 'stored') stored++;
    this.last += stored;
    return stored;
  }

  #write(piece: Piece): Promise<number> {
    const message = this.#message(piece, this.last);
    const target = { stream: this.#stream.name, subject: message.subject };
    return retriedWrite(this.#context, target, (scope) => this.#try(message, scope));
  }

  #message({ subject, payload }: Piece, lastSeq: number): Write {
    return { subject: `${this.#stream.prefix}.${subject}`, payload, expect: { lastSeq } };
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
  async #findOwn({ subject, payload, expect }: Write, cause: unknown, scope: Subscription): Promise<number> {
    const { api } = this.#context;
    const { name, prefix } = this.#stream;
    const expected = expect.lastSeq;
    const { config, state } = await leaderView(api, name, scope, { reached: expected });
    if (!config.subjects?.includes(`${prefix}.>`) || state.last_seq < expected) throw new Superseded();
    if (state.last_seq === expected) throw new TryAgain(`The stream ${name} takes no write just now.`, { cause });
    const next = await getMessage<Uint8Array>(api, name, expected + 1);
    if (next?.subject !== subject || !hasBytes(next.data, payload)) throw new Superseded();
    return next.seq;
  }
}

/** The first of `pieces`, as many as may be in flight together. */
function flightOf(pieces: readonly Piece[]): Piece[] {
  let bytes = 0;
  const fits = ({ payload }: Piece, at: number) => (bytes += payload.length) <= MAX_BYTES_IN_FLIGHT || at === 0;
  return pieces.slice(0, MAX_IN_FLIGHT).filter(fits);
}

function hasBytes(data: Uint8Array, payload: Uint8Array | string): boolean {
  const bytes = typeof payload === 'string' ? toUtf8(payload) : payload;
  return bytes.length === data.length && bytes.every((byte, at) => byte === data[at]);
}
