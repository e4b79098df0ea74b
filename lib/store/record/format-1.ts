// The record of format 1: one text under the store's own key. Users' browsers hold it, and a tab of the release that
// writes it may still be open. That tab stops saving if it finds a later format there, so the key stays its own.
//
// A store keeps taking over the events that it finds in that record, and removes them once its own record has them. The
// old tab may continue to send them, which is safe since both use the same message ids. It reads its record's refusals
// before it sends on a new link, so a refusal there is how a store stops it.
import { partsOf } from '../event-ids.js';
import { isCount, isRow, isText, UNKNOWN_CLAIM, type EventRow, type SavedError, type Version } from './event-row.js';
import type { GuardedStorage } from './guarded-storage.js';
import { parseJson } from './journal-head.js';

interface Record1 {
  format: number;
  /** The stream and its filters, with spaces between them. */
  source: string;
  version: Version;
  generation: number;
  /** A large state has no `text` here, and stands under a key of its own. */
  confirmed: { seq: number; text?: string } | null;
  pending: Event1[];
  rejected: Refusal[];
}

interface Event1 extends Pick<EventRow, 'subject' | 'time' | 'force'> {
  id: string;
  /** For each other writer, the last of its pending events that the view showed. */
  follows: string[];
  text?: string;
  base64?: string;
  checked: number | null;
  sent: boolean;
  seq: number;
}

/** `moved` says that the event is not rejected, but is ours alone to send. */
export type Refusal = SavedError & { id: string; moved?: boolean };

export class Format1 {
  #text: string | undefined;
  #record: Record1 | undefined;

  constructor(
    private readonly storage: GuardedStorage,
    private readonly key: string,
    private readonly report: (fault: string, cause: Error) => void,
  ) {}

  get version(): Version | undefined {
    return this.#record?.version;
  }

  get refusals(): Refusal[] {
    return this.#record?.rejected.filter(({ moved }) => !moved) ?? [];
  }

  /** Returns whether the record has changed since the last time. */
  async read(): Promise<boolean> {
    const text = await this.storage.get(this.key);
    if (text === this.#text) return false;
    this.#record = text === undefined ? undefined : parseRecord(text);
    if (text !== undefined && !this.#record) await this.#meetUnreadable(text);
    this.#text = text;
    return true;
  }

  /** Its events as rows of format 2. */
  rows(generation: number): Map<string, EventRow> {
    const record = this.#record;
    return new Map(record?.pending.map((event) => [event.id, rowOf(event, record, generation)]));
  }

  /** The text of its state, if that is the fold of this source by this version. */
  async state(source: string, version: Version): Promise<string | undefined> {
    const record = this.#record;
    if (!record?.confirmed || record.source !== source || record.version !== version) return undefined;
    if (record.confirmed.text !== undefined) return record.confirmed.text;
    // A large state opens with its generation. One of another generation is what an interrupted save left.
    const text = await this.storage.get(this.#stateKey);
    const heading = `${record.generation}\n`;
    return text?.startsWith(heading) ? text.slice(heading.length) : undefined;
  }

  /** Removes the events that the record of format 2 has. */
  async release(statusOf: (id: string) => string | undefined): Promise<void> {
    // An old tab would take the loss of an event that has no basis yet for a conflict with all of its subject.
    const mayGo = ({ id, checked }: Event1) => !!statusOf(id) && (checked !== null || statusOf(id) !== 'waiting');
    if (!this.#record?.pending.some(mayGo)) return;
    await this.#change((record) => ({ ...record, pending: record.pending.filter((event) => !mayGo(event)) }));
  }

  /** Stops old tabs from sending an event. */
  refuse(refusal: Refusal): Promise<void> {
    return this.#change((record) => {
      const isKnown = record.rejected.some(({ id }) => id === refusal.id);
      return isKnown ? record : { ...record, rejected: [...record.rejected, refusal] };
    });
  }

  async clear(): Promise<void> {
    await this.storage.remove(this.#stateKey);
    await this.storage.remove(this.key);
  }

  get #stateKey(): string {
    return `${this.key}#state`;
  }

  #change(change: (record: Record1) => Record1): Promise<void> {
    return this.storage.update(this.key, (text) => {
      const record = text === undefined ? undefined : parseRecord(text);
      return record ? JSON.stringify(change(record)) : text;
    });
  }

  async #meetUnreadable(text: string): Promise<void> {
    if (Number((parseJson(text) as Record1 | undefined)?.format) > 1) {
      return this.report('has a part that is left alone', new Error('it is from a later release'));
    }
    this.report('is damaged, and is replaced', new Error('any events that waited in it are lost'));
    await this.storage.update(this.key, (now) => (now === text ? undefined : now));
  }
}

function parseRecord(text: string): Record1 | undefined {
  try {
    const record = JSON.parse(text) as Record1;
    const { format, source, generation, confirmed, pending, rejected } = record;
    const isWhole =
      format === 1 &&
      isText(source) &&
      isCount(generation) &&
      (confirmed === null || isCount(confirmed.seq)) &&
      pending.every((event) => isText(event.id) && isRow(rowOf(event, record, 0))) &&
      rejected.every(({ id, code, message }) => [id, code, message].every(isText));
    return isWhole ? record : undefined;
  } catch {
    return undefined;
  }
}

function rowOf(event: Event1, { source, version }: Record1, generation: number): EventRow {
  const { id, subject, text, base64, time, force, follows, checked, sent, seq } = event;
  return {
    status: seq ? 'stored' : 'waiting',
    stream: source.split(' ')[0],
    generation,
    origin: version,
    version,
    subject,
    payload: (text ?? base64)!,
    binary: text === undefined || undefined,
    time,
    force: force || undefined,
    follows: [id, ...follows].map(partsOf).map(({ writer, number }) => [writer, 1, number]),
    base: checked ?? undefined,
    checked: checked ?? 0,
    revision: 0,
    sent: sent ? UNKNOWN_CLAIM : undefined,
    legacy: true,
    seq: seq || undefined,
  };
}
