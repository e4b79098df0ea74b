// The JetStream side of a bridge: one subject, whose last message says how far the channel has been copied.
//
// Each copy expects the subject's last sequence, so the server refuses a second one, however late it comes and whoever
// sends it. After any outcome but "stored", the last message is read again, and tells whether the copy is there.
import type { Subscription } from 'rxjs';
import { NatsError, show } from '../../errors/nats-error.js';
import { append, findStream, readMessage, streamInfo, TryAgain, type Api } from '../../jetstream/inner.js';
import { matchesSubject } from '../../protocol/subjects.js';
import { beganAgain } from '../errors.js';
import type { Witness } from '../positions.js';
import type { Delivery } from '../subscriptions.js';
import { headersOf, originalOf } from './headers.js';

export class Target {
  stream = '';
  /** The newest message of the channel that is known to be copied. */
  copied: Witness | undefined;
  /** The stream's sequence of the last message on the subject, or 0. */
  lastSeq = 0;
  #isStale = true;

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
    await this.#refresh(scope);
  }

  /** One try. Resolves when the stream has the message, from this try or any other. */
  async copy(delivery: Delivery, scope: Subscription): Promise<void> {
    const { api, channel, subject, stream } = this;
    if (this.#isStale) await this.#refresh(scope);
    if (scope.closed) return;
    if (this.copied && this.copied.seq >= delivery.seq) {
      if (this.copied.timeNanos !== delivery.timeNanos && this.copied.seq === delivery.seq) {
        throw beganAgain(channel, this.copied.seq);
      }
      return;
    }

    this.#isStale = true;
    const expect = { stream, lastSubjectSeq: this.lastSeq };
    const message = { subject, payload: delivery.data, headers: headersOf(channel, delivery), expect };
    const result = await append(api, message, scope);
    if (result.outcome === 'unknown') throw result.error;
    if (result.outcome === 'conflict') {
      if ((result.error.lastSequence ?? Infinity) < expect.lastSubjectSeq)
        await this.#checkExpired(expect.lastSubjectSeq);
      throw new TryAgain(`The last message on ${show(subject)} has changed.`, { cause: result.error });
    }
    this.copied = { seq: delivery.seq, timeNanos: delivery.timeNanos };
    this.lastSeq = result.seq;
    this.#isStale = false;
  }

  async #refresh(scope: Subscription): Promise<void> {
    const { api, channel, subject, stream } = this;
    const last = await readMessage({ api, name: stream }, () => ({ last_by_subj: subject }));
    if (scope.closed) return;
    const original = last && originalOf(channel, last.headers);
    if (last && !original) {
      const fault = `Message ${last.seq} of ${stream}, the last on ${show(subject)}, is no copy from ${show(channel)}`;
      throw new NatsError('BAD_RESUME', `${fault}. A bridge needs a subject to which nothing else is published.`);
    }
    if (original && original.seq >= (this.copied?.seq ?? 0)) this.copied = original;
    this.lastSeq = last?.seq ?? 0;
    this.#isStale = false;
  }

  /** The last copy has gone. That is in order only if the stream's limits have removed it. */
  async #checkExpired(seq: number): Promise<void> {
    const { state } = await streamInfo(this.api, this.stream);
    if (state.first_seq > seq) return;
    const fault = `The stream ${this.stream} has lost the copies on ${show(this.subject)}`;
    throw new NatsError('STREAM_RECREATED', `${fault}. Start the bridge again, and it resumes from what is left.`);
  }
}
