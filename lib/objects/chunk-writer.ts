// Appends the chunks of one object, each once and in order, whatever is lost or delayed on the way.
//
// A chunk leaves only when the one before it is confirmed, and expects that one's sequence to be the last on their
// subject. So the server stores a chunk only in its place, and refuses a copy that comes at any later time. Message ids
// cannot give that: the server forgets them, and stores the next chunk although one is missing.
//
// Nobody else writes to this subject. So when an ack is missing, a last sequence above the expected one can only be
// that of the chunk in question. An empty message with an expectation that cannot hold asks for it, since the refusal
// names it. That question queues behind the chunk, so a link that is merely slow never carries a chunk twice.
import type { Subscription } from 'rxjs';
import { hasCode, NatsError } from '../errors/nats-error.js';
import type { JetStreamError } from '../jetstream/errors.js';
import { discard } from './discard.js';
import { chunkSubject, type Store } from './layout.js';
import type { Operation } from './operation.js';
import { wasRefused } from './record-change.js';

const IMPOSSIBLE_SEQUENCE = Number.MAX_SAFE_INTEGER;
/** A new leader may be behind for a moment. After this many answers that lack our last chunk, it is believed. */
const ANSWERS_BEHIND = 6;

export class ChunkWriter {
  readonly #store: Store;
  readonly #nuid: string;
  readonly #subject: string;
  /** The sequence of the last confirmed chunk, or 0. */
  #last = 0;
  /** Whether the chunk after that one has left, and may be stored. */
  #unconfirmed = false;
  #answersBehind = 0;

  constructor(store: Store, nuid: string) {
    this.#store = store;
    this.#nuid = nuid;
    this.#subject = chunkSubject(store, nuid);
  }

  get hasSent(): boolean {
    return this.#last > 0 || this.#unconfirmed;
  }

  /** Asks for each chunk when the one before it is stored. What `chunks` throws ends the operation. */
  async append(
    operation: Operation,
    chunks: AsyncIterator<Uint8Array>,
    stored: (chunk: Uint8Array) => void,
  ): Promise<void> {
    const read = () => chunks.next().catch((error: unknown) => operation.cancel(error));
    /** It outlasts a try, so that the next try takes up the same chunk. */
    let next = read();
    await operation.retry(async (scope, healthy) => {
      for (let chunk = await next; chunk && !chunk.done && !scope.closed; chunk = await next) {
        let last = this.#unconfirmed ? await this.#askForLast(operation, scope) : this.#last;
        if (last === this.#last && !scope.closed) last = await this.#send(operation, chunk.value, scope);
        if (scope.closed) return;
        if (last <= this.#last) throw this.#chunksRemoved();
        this.#last = last;
        this.#unconfirmed = false;
        this.#answersBehind = 0;
        healthy();
        stored(chunk.value);
        next = read();
      }
    });
  }

  /** Removes all that was sent. A purge could overtake a chunk that is on its way, so that is waited for first. */
  async discard(): Promise<void> {
    if (!this.hasSent) return;
    await discard(this.#store, this.#nuid, async (operation) => {
      if (this.#unconfirmed) await operation.retry((scope) => this.#askForLast(operation, scope)).catch(() => {});
    });
  }

  #chunksRemoved(): NatsError {
    const isBelieved = !this.#store.api.connection.info?.cluster || ++this.#answersBehind >= ANSWERS_BEHIND;
    const message = `Chunks on ${this.#subject} were removed before the object was whole. Check the store's ttl.`;
    return new NatsError(isBelieved ? 'OBJECT_DAMAGED' : 'CONNECTION', message);
  }

  /** Gives the subject's last sequence after this try. */
  async #send(operation: Operation, payload: Uint8Array, scope: Subscription): Promise<number> {
    const wasUnconfirmed = this.#unconfirmed;
    this.#unconfirmed = true;
    try {
      return (await operation.write({ subject: this.#subject, payload, after: this.#last }, scope)).seq;
    } catch (error) {
      if (!scope.closed && wasRefused(error)) this.#unconfirmed = wasUnconfirmed;
      return lastSequenceIn(error);
    }
  }

  async #askForLast(operation: Operation, scope: Subscription): Promise<number> {
    try {
      await operation.write({ subject: this.#subject, payload: '', after: IMPOSSIBLE_SEQUENCE }, scope);
    } catch (error) {
      return lastSequenceIn(error);
    }
    throw new NatsError('JETSTREAM', `What stores ${this.#subject} ignores expected sequences. Check the subject.`);
  }
}

/** Throws any error that names none. */
function lastSequenceIn(error: unknown): number {
  if (!hasCode(error, 'WRONG_SEQUENCE')) throw error;
  const { lastSequence } = error as JetStreamError;
  if (lastSequence === undefined) throw new NatsError('CONNECTION', 'A chunk is still being replicated.', error);
  return lastSequence;
}
