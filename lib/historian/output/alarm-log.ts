// The stream of a job's alarms, and the last event of each rule in it. Others write to that stream too, so a write
// expects the last sequence of its own subject alone.
import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { append, getMessage, TryAgain, type StoredMessage, type StreamInfo } from '../../jetstream/inner.js';
import { parseAlarm, printAlarm, type StoredAlarm } from '../format/alarm-message.js';
import type { JobStream } from '../format/layout.js';
import { AT_END, readStretch } from '../read/stored-messages.js';
import { retried, retriedWrite, type Context } from '../steps.js';

export class AlarmLog {
  /** The greatest sequence that is known. */
  position: number;
  /** The last event of each rule. It stays when retention removes its message. */
  readonly last = new Map<string, StoredAlarm>();
  /** The rules whose last event another worker has stored. The writer takes each off when it has reconciled it. */
  readonly inherited = new Set<string>();
  readonly #context: Context;
  readonly #stream: JobStream;
  /** The last sequence of each rule's subject. */
  readonly #ends = new Map<string, number>();
  /** All events up to this sequence have been noted. */
  #readUpTo: number;

  constructor(context: Context, stream: JobStream, lastSeq: number) {
    this.#context = context;
    this.#stream = stream;
    this.position = this.#readUpTo = lastSeq;
  }

  /** Reads the last event of each rule, also of those that the job no longer has. */
  async load(): Promise<void> {
    const { name, prefix } = this.#stream;
    const { state } = await retried(this.#context, (scope) =>
      this.#context.api.call<StreamInfo>(`STREAM.INFO.${name}`, { subjects_filter: `${prefix}.*` }, scope),
    );
    for (const subject of Object.keys(state.subjects ?? {})) await this.reload(this.#ruleOf(subject));
  }

  async reload(rule: string): Promise<void> {
    const subject = `${this.#stream.prefix}.${rule}`;
    const message = await this.#get({ last_by_subj: subject });
    if (message && !parseAlarm(message)) {
      // Another writer has strayed onto the rule's own subject.
      const stretch = {
        stream: this.#stream.name,
        filter: subject,
        first: (this.#ends.get(rule) ?? 0) + 1,
        last: message.seq,
      };
      await readStretch(this.#context, stretch, (each) => each !== AT_END && this.#note(each) < message.seq);
    }
    if (message) this.#note(message);
    // It is lower than before if retention has taken the last event.
    this.#ends.set(rule, message?.seq ?? 0);
  }

  /** Reads the events that have been stored since the last call. */
  async refresh(): Promise<void> {
    for (;;) {
      const message = await this.#get({ next_by_subj: `${this.#stream.prefix}.*`, seq: this.#readUpTo + 1 });
      if (!message) return;
      this.#readUpTo = this.#note(message);
    }
  }

  /**
   * Stores the event, or reads its subject again if that has changed. Either way `last` then shows whether the event is
   * there. It retries during outages and while the stream is full.
   */
  async append(alarm: StoredAlarm): Promise<void> {
    const { name: stream, prefix } = this.#stream;
    const rule = alarm.event.name;
    const expected = this.#ends.get(rule) ?? 0;
    const target = { stream, subject: `${prefix}.${rule}` };
    const seq = await retriedWrite(this.#context, target, (scope) => this.#try(alarm, expected, scope));
    if (seq === undefined) await this.reload(rule);
    else this.#set(rule, seq, alarm);
  }

  /** Gives the event's sequence, or undefined if the subject no longer ends at `expected`. */
  async #try(alarm: StoredAlarm, expected: number, scope: Subscription): Promise<number | undefined> {
    const { api } = this.#context;
    const { name: stream, prefix } = this.#stream;
    const subject = `${prefix}.${alarm.event.name}`;
    const message = { subject, ...printAlarm(alarm), expect: { stream, lastSubjectSeq: expected } };
    const result = await append(api, message, scope).catch((error: unknown) => {
      if (!hasCode(error, 'NO_RESPONDERS')) throw error;
      return { outcome: 'unheard', error } as const;
    });
    if (result.outcome === 'stored') return result.seq;
    if (result.outcome === 'unknown') throw result.error;
    const last = await getMessage(api, stream, { last_by_subj: subject });
    if ((last?.seq ?? 0) !== expected) return undefined;
    throw new TryAgain(`The stream ${stream} takes no write just now.`, { cause: result.error });
  }

  /** Gives the message's sequence. */
  #note(message: StoredMessage): number {
    const rule = this.#ruleOf(message.subject);
    const alarm = parseAlarm(message);
    const isNews = message.seq > (this.#ends.get(rule) ?? 0);
    if (isNews && alarm) this.inherited.add(rule);
    if (isNews) this.#set(rule, message.seq, alarm);
    return message.seq;
  }

  #set(rule: string, seq: number, alarm: StoredAlarm | undefined): void {
    this.#ends.set(rule, seq);
    this.position = Math.max(this.position, seq);
    if (alarm) this.last.set(rule, alarm);
  }

  #get(query: Parameters<typeof getMessage>[2]): Promise<StoredMessage | null> {
    return retried(this.#context, () => getMessage<Uint8Array>(this.#context.api, this.#stream.name, query));
  }

  #ruleOf(subject: string): string {
    return subject.slice(this.#stream.prefix.length + 1);
  }
}
