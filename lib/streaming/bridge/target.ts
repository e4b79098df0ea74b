// The JetStream side of a bridge: one subject, whose last message says how far the channel has been copied.
//
// Each copy expects the subject's last sequence, so the server refuses a second one, however late it comes and whoever
// sends it. After any outcome but "stored", the last message is read again, and shows whether the copy is there.
//
// Copies are pipelined in batches. Only the first can know the subject's last sequence, since other subjects share the
// stream. Each of the rest expects the id of the one before, so it is stored directly behind that one or not at all.
import { nuid } from 'nuid';
import type { Subscription } from 'rxjs';
import { NatsError, show } from '../../errors/nats-error.js';
import { append, findStream, getMessage, streamInfo, TryAgain, type Api } from '../../jetstream/inner.js';
import { matchesSubject } from '../../protocol/subjects.js';
import { beganAgain } from '../errors.js';
import type { Delivery } from '../subscriptions.js';
import { Bookmark, type Copy } from './bookmark.js';
import { headersOf, originalOf } from './headers.js';

const MAX_BATCH = 256;
const MAX_BATCH_BYTES = 2 ** 20;

export class Target {
  stream = '';
  /** The newest message of the channel that is known to be copied. */
  copied: Copy | undefined;
  /** The stream's sequence of the last message on the subject, or 0. */
  #lastSeq = 0;
  #isStale = true;
  #bookmark: Bookmark | undefined;
  /** It shrinks when other writers get between the copies of a batch, since the rest of that is sent in vain. */
  #batchSize = MAX_BATCH;

  constructor(
    readonly api: Api,
    readonly channel: string,
    readonly subject: string,
  ) {}

  async open(scope: Subscription): Promise<void> {
    const { api, subject } = this;
    const {
      name,
      retention,
      subject_transform: transform,
    } = (await streamInfo(api, await findStream(api, subject))).config;
    const refuse = (fault: string) =>
      new NatsError('BAD_OPTION', `The stream ${name} ${fault}, so a bridge could not find its last copy there.`);
    if (retention !== 'limits') throw refuse(`has the retention ${show(retention)}, and not "limits"`);
    if (transform && matchesSubject(transform.src || '>', subject)) throw refuse(`transforms ${show(subject)}`);
    if (scope.closed) return;
    this.stream = name;
    this.#bookmark = new Bookmark(api, name, this.channel, subject);
    await this.#refresh(scope);
    if (this.copied) return;
    const saved = await this.#bookmark.read();
    // Copies that went in any other way than to the stream's limits are made again.
    if (saved && (await this.#hasExpired(saved.streamSeq)) && !scope.closed) this.copied = saved;
  }

  /** One try. Resolves with a position for each leading message that the stream now has, from this try or any other. */
  async copy(backlog: readonly Delivery[], scope: Subscription): Promise<Copy[]> {
    if (this.#isStale) await this.#refresh(scope);
    if (scope.closed) return [];
    const { copied } = this;
    const [next] = backlog;
    if (!copied || copied.seq < next.seq) return this.#store(this.#batchOf(backlog), scope);
    if (copied.seq === next.seq && copied.timeNanos !== next.timeNanos) throw beganAgain(this.channel, copied.seq);
    return [copied];
  }

  saveBookmark(): void {
    if (this.copied) this.#bookmark?.write(this.copied);
  }

  #batchOf(backlog: readonly Delivery[]): Delivery[] {
    let bytes = 0;
    return backlog.slice(0, this.#batchSize).filter(({ data }, index) => {
      bytes += data.length;
      return index === 0 || bytes <= MAX_BATCH_BYTES;
    });
  }

  async #store(batch: Delivery[], scope: Subscription): Promise<Copy[]> {
    const { api, channel, subject, stream } = this;
    const lastSubjectSeq = this.#lastSeq;
    // The ids are new for each try, so the server never drops a copy as a duplicate.
    const batchId = nuid.next();
    const send = (delivery: Delivery, index: number) => {
      const expect = index === 0 ? { stream, lastSubjectSeq } : { stream, lastId: `${batchId}-${index - 1}` };
      const headers = headersOf(channel, delivery);
      return append(api, { subject, payload: delivery.data, id: `${batchId}-${index}`, headers, expect }, scope);
    };
    this.#isStale = true;
    const head = send(batch[0], 0);
    // One of the rest that fails is the head of the next batch, where its fault is dealt with.
    const rest = batch.slice(1).map((delivery, index) => send(delivery, index + 1).catch(() => undefined));

    const result = await head;
    if (result.outcome === 'unknown') throw result.error;
    if (result.outcome === 'conflict') {
      const hasGone = (result.error.lastSequence ?? Infinity) < lastSubjectSeq;
      if (hasGone && !(await this.#hasExpired(lastSubjectSeq))) {
        // Its position must not be saved in a stream that was recreated.
        this.#bookmark = undefined;
        const fault = `The stream ${stream} has lost the copies on ${show(subject)}`;
        throw new NatsError('STREAM_RECREATED', `${fault}. Start the bridge again, and it resumes from what is left.`);
      }
      throw new TryAgain(`The last message on ${show(subject)} has changed.`, { cause: result.error });
    }

    const copies: Copy[] = [];
    for (const appended of [result, ...(await Promise.all(rest))]) {
      if (appended?.outcome !== 'stored') break;
      const { seq, timeNanos } = batch[copies.length];
      copies.push({ seq, timeNanos, streamSeq: appended.seq });
    }
    if (scope.closed) return [];
    this.#batchSize = copies.length < batch.length ? copies.length : Math.min(2 * this.#batchSize, MAX_BATCH);
    this.copied = copies[copies.length - 1];
    this.#lastSeq = this.copied.streamSeq;
    this.#isStale = false;
    return copies;
  }

  async #refresh(scope: Subscription): Promise<void> {
    const { api, channel, subject, stream } = this;
    const last = await getMessage(api, stream, { last_by_subj: subject });
    if (scope.closed) return;
    const original = last && originalOf(channel, last.headers);
    if (last && !original) {
      const fault = `Message ${last.seq} of ${stream}, the last on ${show(subject)}, is no copy from ${show(channel)}`;
      throw new NatsError('BAD_RESUME', `${fault}. A bridge needs a subject to which nothing else is published.`);
    }
    if (original && original.seq >= (this.copied?.seq ?? 0)) this.copied = { ...original, streamSeq: last.seq };
    this.#lastSeq = last?.seq ?? 0;
    this.#isStale = false;
  }

  /** Whether the stream's limits have removed this message. */
  async #hasExpired(seq: number): Promise<boolean> {
    const { state } = await streamInfo(this.api, this.stream);
    return state.first_seq > seq;
  }
}
