// What the stream has had on the subjects of pending events. It answers the two questions on which their fate rests:
// is the event stored, and who has written to its subject since its view was made. It answers only if it covers the
// event, which means that it has every message on that subject since then. Otherwise the subject must be searched.
import { isSpanned, partsOf, type Span } from '../event-ids.js';
import type { EventRow } from '../record/event-row.js';

/** A message that was read. `id` is empty if no store wrote it. `decoded` is missing if nobody will ask for it. */
export interface Seen<T> {
  readonly subject: string;
  readonly seq: number;
  readonly id: string;
  readonly decoded?: { readonly data: T } | undefined;
  /** The confirmed state has it, but retention has removed it from the stream. */
  readonly isTrimmed?: boolean;
}

/** The most messages that are kept of one subject. */
export const MAX_HISTORY = 20_000;
/** The newest messages of all subjects are kept too, which spares a search for most events that come from other tabs. */
const RECENT = 100;

/** The messages of one writer on one subject, oldest first. */
class WriterHistory<T> {
  readonly messages: Seen<T>[] = [];
  /** Retries may come in any order. */
  #isInOrder = true;

  constructor(private readonly writer: string) {}

  add(seen: Seen<T>): void {
    const last = this.messages.at(-1);
    if (last && numberOf(last) >= numberOf(seen)) this.#isInOrder = false;
    this.messages.push(seen);
  }

  /** Those after sequence `base` that are not in `spans`. */
  beyond(base: number, spans: readonly Span[]): Seen<T>[] {
    const { messages, writer } = this;
    let [start, end] = [0, messages.length];
    while (start < end) {
      const middle = (start + end) >> 1;
      if (messages[middle].seq > base) end = middle;
      else start = middle + 1;
    }
    if (start === messages.length) return [];
    if (this.#isInOrder && isSpanned(spans, writer, numberOf(messages[start]), numberOf(messages.at(-1)!))) return [];
    return messages.slice(start).filter((seen) => !isSpanned(spans, writer, numberOf(seen)));
  }
}

function numberOf({ id }: Seen<unknown>): number {
  return partsOf(id).number;
}

class SubjectHistory<T> {
  readonly seqs = new Map<string, number>();
  /** Grouped so that an event behind a long run of its own writer's need not look at each of those. */
  readonly byWriter = new Map<string, WriterHistory<T>>();
  size = 0;

  /** It has every message after `from`. */
  constructor(
    readonly from: number,
    messages: Seen<T>[] = [],
  ) {
    for (const seen of messages) this.add(seen);
  }

  add(seen: Seen<T>): void {
    const { writer } = partsOf(seen.id);
    if (writer) this.seqs.set(seen.id, seen.seq);
    if (!this.byWriter.has(writer)) this.byWriter.set(writer, new WriterHistory(writer));
    this.byWriter.get(writer)!.add(seen);
    this.size++;
  }
}

export class History<T> {
  readonly #subjects = new Map<string, SubjectHistory<T>>();
  #recent: Seen<T>[] = [];
  /** `#recent` has every message after this. */
  #recentFrom = 0;

  /** `lastOn` gives a sequence after which a subject has had no message. */
  constructor(private readonly lastOn: (subject: string) => number) {}

  /** Starts over, for a state that has read up to `seq`. */
  reset(seq: number): void {
    this.#recent = [];
    this.#recentFrom = seq;
    for (const subject of this.#subjects.keys()) this.open(subject);
  }

  open(subject: string): void {
    const from = Math.min(this.lastOn(subject), this.#recentFrom);
    const recent = this.#recent.filter((seen) => seen.subject === subject);
    this.#subjects.set(subject, new SubjectHistory(from, recent));
  }

  close(subject: string): void {
    this.#subjects.delete(subject);
  }

  /** Returns whether the subject has pending events. */
  note(seen: Seen<T>): boolean {
    if (this.#recent.push(seen) > 2 * RECENT) this.#recentFrom = this.#recent.splice(0, RECENT).at(-1)!.seq;
    const history = this.#subjects.get(seen.subject);
    if (history && history.size >= MAX_HISTORY) this.#subjects.set(seen.subject, new SubjectHistory(seen.seq));
    else history?.add(seen);
    return !!history;
  }

  /** The sequence after which all messages on a subject are known. */
  knownFrom(subject: string): number {
    return this.#subjects.get(subject)!.from;
  }

  /** Adds what a search has found on a subject: every message after `from`, at least up to `knownFrom`. */
  fill(subject: string, from: number, found: Seen<T>[]): void {
    const old = this.#subjects.get(subject)!;
    const messages = [
      ...found.filter(({ seq }) => seq <= old.from),
      ...[...old.byWriter.values()].flatMap(({ messages }) => messages),
    ];
    this.#subjects.set(subject, new SubjectHistory(from, messages));
  }

  covers(row: EventRow): boolean {
    return neededFrom(row) >= this.knownFrom(row.subject);
  }

  /** Whether it would have seen the event, had that been stored. */
  wouldHaveSeen(row: EventRow): boolean {
    return row.checked >= this.knownFrom(row.subject);
  }

  seqOf(id: string, { subject }: EventRow): number | undefined {
    return this.#subjects.get(subject)!.seqs.get(id);
  }

  /** The writes that an event conflicts with, oldest first. */
  theirs({ subject, base, follows, excused, force }: EventRow): Seen<T>[] {
    if (force || base === undefined) return [];
    const writers = [...this.#subjects.get(subject)!.byWriter.values()];
    const isExcused = (seen: Seen<T>) =>
      !!excused && seen.seq <= excused.upTo && isSpanned(excused.spans, partsOf(seen.id).writer, numberOf(seen));
    const others = writers.flatMap((writer) => writer.beyond(base, follows));
    return others.filter((seen) => !isExcused(seen)).sort((a, b) => a.seq - b.seq);
  }
}

/** The sequence after which the messages on an event's subject matter to it. */
export function neededFrom({ checked, base = checked, force }: EventRow): number {
  return force ? checked : Math.min(checked, base);
}
