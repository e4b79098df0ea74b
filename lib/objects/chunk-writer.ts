// Appends the chunks of one object, each once and in order, whatever is lost or delayed on the way.
//
// Each chunk expects the sequence of the one before it to be the last on their subject. So the server stores a chunk only
// in its place, and refuses a copy that comes at any later time. Deduplication cannot give that: the server forgets ids,
// and stores the next chunk although one is missing.
//
// A chunk that is sent alone knows that sequence from an ack. To have several in flight, they form a chain, in which
// each takes the sequence to be the next in the stream. That guess could hit another of our chunks, so a chained chunk
// also expects the stream's last message to have the id of the chunk before it. A write by somebody else breaks the
// chain: all the rest of it is refused, and is sent again alone. A stream with several replicas refuses an expectation
// on a subject that is still being replicated, so it gets no chains.
//
// Nobody else writes to this subject. So when acks are missing, its last sequence shows which chunks are stored. An
// empty message with an expectation that cannot hold asks for it, since the refusal names it. That question queues
// behind the chunks, so a link that is merely slow never carries a chunk twice.
//
// The first chunk expects an empty subject, which it is again after a purge. So that chunk always has an id as well, by
// which the server knows a copy that comes after the object was cancelled, replaced or deleted.
import type { Subscription } from 'rxjs';
import { hasCode, NatsError } from '../errors/nats-error.js';
import { hasErrCode, TryAgain, type JetStreamError } from '../jetstream/inner.js';
import type { ChunkWindow } from './chunk-window.js';
import { discard } from './discard.js';
import { chunkSubject, type Store } from './layout.js';
import type { Operation } from './operation.js';

const WRONG_LAST_ID = 10070;
const IMPOSSIBLE_SEQUENCE = Number.MAX_SAFE_INTEGER;
/** A new leader may be behind for a moment. After this many answers that lack our last chunk, it is believed. */
const ANSWERS_BEHIND = 6;

/** What came of sending a chunk: the subject's last sequence and the milliseconds to its ack, or an error. */
type Outcome = { last: number; delay: number } | { error: unknown };

export class ChunkWriter {
  readonly #store: Store;
  readonly #nuid: string;
  readonly #subject: string;
  /** The sequence of the last confirmed chunk, or 0. */
  #last = 0;
  #confirmed = 0;
  /** The chunks that are read and not confirmed, and how many of them have left and may be stored. */
  readonly #queue: Uint8Array[] = [];
  #unconfirmed = 0;
  #answersBehind = 0;

  constructor(store: Store, nuid: string) {
    this.#store = store;
    this.#nuid = nuid;
    this.#subject = chunkSubject(store, nuid);
  }

  get hasSent(): boolean {
    return this.#last > 0 || this.#unconfirmed > 0;
  }

  /** Asks for a chunk when `window` has room for it. What `chunks` throws ends the operation. */
  async append(
    operation: Operation,
    chunks: AsyncIterator<Uint8Array>,
    window: ChunkWindow,
    stored: (chunk: Uint8Array) => void,
  ): Promise<void> {
    const queue = this.#queue;
    let isRead = false;
    /** It survives a retry, as the queue does. */
    let reading: Promise<void> | undefined;

    async function read(): Promise<void> {
      const chunk = await chunks.next().catch((error: unknown) => operation.cancel(error));
      if (chunk && !chunk.done) queue.push(chunk.value);
      else isRead = true;
      reading = undefined;
    }

    await operation.retry(async (scope, healthy) => {
      /** One for each chunk at the head of the queue that this try has sent. */
      const outcomes: Promise<Outcome>[] = [];
      const confirm = (last: number) => {
        const confirmed = this.#takeConfirmed(last, window);
        outcomes.splice(0, confirmed.length);
        healthy();
        for (const chunk of confirmed) stored(chunk);
      };

      window.size = 1;
      const last = this.#unconfirmed ? await this.#askForLast(operation, scope) : this.#last;
      if (last !== this.#last && !scope.closed) confirm(last);

      while (!scope.closed && (queue.length || !isRead)) {
        while (outcomes.length < Math.min(queue.length, window.size)) {
          outcomes.push(this.#send(operation, outcomes.length, window, scope));
        }
        if (!isRead && queue.length < window.size) reading ??= read();
        const outcome = await Promise.race([outcomes[0], reading].filter(Boolean));
        if (!outcome || scope.closed) continue;
        if ('last' in outcome) {
          const isUndisturbed = !this.#last || outcome.last === this.#last + 1;
          confirm(outcome.last);
          window.acked(outcome.delay, isUndisturbed);
        } else if (window.isChained && breaksChain(outcome.error)) {
          window.breakChain();
          outcomes.length = 0;
        } else {
          confirm(lastSequenceIn(outcome.error));
        }
      }
    });
  }

  /** Removes all that was sent, also what is still in flight. */
  async discard(): Promise<void> {
    if (!this.hasSent) return;
    await discard(this.#store, this.#nuid, async (operation, purge) => {
      if (!this.#unconfirmed) return purge();
      // The steps around the purge are refused for the reasons that refuse a chunk, and then nothing is left to guard.
      if (!this.#last) await operation.retry((scope) => this.#useUpFirstId(operation, scope)).catch(() => {});
      await purge();
      // A cluster's purge misses a chunk that was accepted before it, and was still being replicated.
      const last = await operation.retry((scope) => this.#askForLast(operation, scope)).catch(() => 0);
      if (last) await purge();
    });
  }

  /** Stores an empty message in place of the first chunk, unless that is there, so that it is refused if it comes. */
  async #useUpFirstId(operation: Operation, scope: Subscription): Promise<void> {
    const write = { subject: this.#subject, payload: '', expect: { lastSubjectSeq: 0 }, id: this.#idOf(0) };
    const result = await operation.write(write, scope);
    if (result.outcome === 'unknown') throw result.error;
  }

  #idOf(index: number): string {
    return `${this.#nuid}.${index}`;
  }

  #chunksRemoved(): NatsError {
    const isBelieved = !this.#store.api.connection.info?.cluster || ++this.#answersBehind >= ANSWERS_BEHIND;
    const message = `Chunks on ${this.#subject} were removed before the object was whole. Check the store's ttl.`;
    return isBelieved ? new NatsError('OBJECT_DAMAGED', message) : new TryAgain(message);
  }

  /** Takes the chunks from the queue that are stored, given a new last sequence of the subject. */
  #takeConfirmed(last: number, { isChained }: ChunkWindow): Uint8Array[] {
    if (last <= this.#last) throw this.#chunksRemoved();
    const count = isChained ? last - this.#last : 1;
    this.#last = last;
    this.#confirmed += count;
    this.#unconfirmed = Math.max(0, this.#unconfirmed - count);
    this.#answersBehind = 0;
    return this.#queue.splice(0, count);
  }

  /** Sends the chunk at `place` in the queue. */
  async #send(operation: Operation, place: number, window: ChunkWindow, scope: Subscription): Promise<Outcome> {
    const { clock } = this.#store.api.connection;
    const { isChained, mayChain } = window;
    const index = this.#confirmed + place;
    const write = {
      subject: this.#subject,
      payload: this.#queue[place]!,
      expect: { lastSubjectSeq: this.#last + place, lastId: isChained ? this.#idOf(index - 1) : undefined },
      id: mayChain || index === 0 ? this.#idOf(index) : undefined,
    };
    const wasUnconfirmed = this.#unconfirmed;
    this.#unconfirmed = Math.max(wasUnconfirmed, place + 1);
    const start = clock.now();
    const refused = (error: unknown) => ({ outcome: 'refused', error }) as const;
    const result = await operation.write(write, scope).catch(refused);
    if (result.outcome === 'stored') return { last: result.seq, delay: clock.now() - start };
    if (result.outcome !== 'unknown' && !isChained && !scope.closed) this.#unconfirmed = wasUnconfirmed;
    return result;
  }

  async #askForLast(operation: Operation, scope: Subscription): Promise<number> {
    const question = { subject: this.#subject, payload: '', expect: { lastSubjectSeq: IMPOSSIBLE_SEQUENCE } };
    const answer = await operation.write(question, scope);
    if (answer.outcome !== 'stored') return lastSequenceIn(answer.error);
    throw new NatsError('JETSTREAM', `What stores ${this.#subject} ignores expected sequences. Check the subject.`);
  }
}

/** Somebody else has written to the stream, or the outbox has no room for a chain. */
function breaksChain(error: unknown): boolean {
  return hasErrCode(error, WRONG_LAST_ID) || hasCode(error, 'OUTBOX_FULL');
}

/** Throws any error that names none. */
function lastSequenceIn(error: unknown): number {
  if (!hasCode(error, 'WRONG_SEQUENCE')) throw error;
  const { lastSequence } = error as JetStreamError;
  if (lastSequence === undefined)
    throw new TryAgain('A chunk is still being replicated.', { cause: error, isRoutine: true });
  return lastSequence;
}
