import type { Subscription } from 'rxjs';
import { DecodeError } from '../client/decode-errors.js';
import { readMark, type Marked } from '../jetstream/inner.js';
import { eventIdOf, partsOf } from './event-ids.js';
import { RecentWriters, type SavedWriters } from './recent-writers.js';
import type { SavableState } from './record/state-saver.js';
import { parseState, printState } from './state-text.js';
import { ReduceError } from './store-errors.js';
import type { FoldSettings } from './store-settings.js';
import type { RawEvent, StreamListener, StreamPosition } from './stream/store-stream.js';

export interface FoldListener<T> extends Omit<StreamListener, 'message'> {
  /** A message is in the state, or was skipped. */
  folded(message: FoldedMessage<T>): void;
}

export interface FoldedMessage<T> {
  readonly raw: RawEvent;
  /** That of its event, if a store wrote it. */
  readonly id: string;
  /** Missing if it could not be decoded. */
  readonly decoded: { readonly data: T } | undefined;
  /** Its subject's revision before it. */
  readonly previous: number;
}

interface Saved<S> {
  seq: number;
  mark: string;
  forgotten: number;
  subjects: [string, number][];
  /** A state of format 1 has none. */
  writers?: SavedWriters;
  /** Only in a first load that was interrupted: how many messages it had read. */
  loaded?: number;
  state: S;
}

const MAX_SUBJECTS = 1_000_000;

/** The fold of a store's stream, with the last sequence of each subject and of its latest writers. */
export class ConfirmedState<S, T> implements SavableState {
  state: S;
  /** The last message that was read, or 0. */
  seq = 0;
  isPartial = true;
  /** How many messages have been read since it last caught up, and how many were left after the last of them. */
  progress = { done: 0, left: 0 };
  bytes = 0;

  /** When this is full it is emptied, and `#forgotten` says at which sequence. The server then has to be asked. */
  #subjects = new Map<string, number>();
  #forgotten = 0;
  #writers = new RecentWriters();
  #following: StreamPosition | undefined;
  /** Where a restored state stands, until the read begins. */
  #restored: (Marked & { next: number }) | undefined;

  constructor(private readonly settings: FoldSettings<S, T>) {
    this.state = settings.initial;
  }

  /** Everything up to this sequence has been read. With a filter it may be far past `seq`. */
  get reached(): number {
    return Math.max(this.seq, (this.#restored?.next ?? 0) - 1, (this.#following?.next ?? 0) - 1);
  }

  /** The sequence of the last message on `subject`, or 0 if none is remembered. */
  lastOn(subject: string): number {
    return this.#subjects.get(subject) ?? 0;
  }

  /** A sequence after which `subject` has had no message. It is `lastOn`, unless that has been forgotten. */
  revisionOf(subject: string): number {
    return this.#subjects.get(subject) ?? this.#forgotten;
  }

  /** Whether it may have the event `id`, which the stream did not have up to the sequence `checked`. */
  mayHave(id: string, checked: number): boolean {
    return this.#writers.lastBy(partsOf(id).writer) > checked;
  }

  print(): string {
    const { seq, mark } = this.#position()!;
    const saved: Saved<S> = {
      seq,
      mark,
      forgotten: this.#forgotten,
      subjects: [...this.#subjects],
      writers: this.#writers.saved,
      state: this.state,
    };
    return printState(this.isPartial ? { ...saved, loaded: this.progress.done } : saved);
  }

  /** Takes over what `print` gave, before the read begins. Throws for damaged text. */
  restore(text: string): this {
    const saved = parseState(text) as Saved<S>;
    const { next } = readMark(this.settings.source, saved);
    const isWhole = 'state' in saved && saved.forgotten >= 0 && saved.subjects.every(([, seq]) => seq > 0);
    if (!isWhole) throw new TypeError('a part of the state is missing');
    this.#subjects = new Map(saved.subjects);
    this.#forgotten = saved.forgotten;
    this.#writers = new RecentWriters(saved.writers ?? { from: saved.seq, last: [] });
    this.#restored = { seq: saved.seq, mark: saved.mark, next };
    this.seq = saved.seq;
    this.state = this.settings.protect(saved.state);
    this.isPartial = saved.loaded !== undefined;
    this.progress = { done: saved.loaded ?? 0, left: 0 };
    return this;
  }

  read(life: Subscription, listener: FoldListener<T>): void {
    this.#following = this.settings.stream.follow(this.#position(), life, {
      ...listener,
      message: (raw) => listener.folded(this.#fold(raw)),
      caughtUp: (end) => {
        this.isPartial = false;
        this.progress = { done: 0, left: 0 };
        listener.caughtUp(end);
      },
    });
  }

  #position(): Marked | undefined {
    return this.#following?.position() ?? this.#restored;
  }

  /** A message that is skipped is still a write to its subject. */
  #fold(raw: RawEvent): FoldedMessage<T> {
    const { subject, time, headers, seq } = raw;
    const decoded = this.#decode(raw);
    try {
      if (decoded) this.state = this.settings.reduce(this.state, { subject, data: decoded.data, time, headers, seq });
    } catch (cause) {
      this.settings.unreducible(new ReduceError(subject, seq, cause));
    }

    const previous = this.revisionOf(subject);
    if (this.#subjects.size >= MAX_SUBJECTS) {
      this.#subjects.clear();
      this.#forgotten = seq;
    }
    this.#subjects.set(subject, seq);
    const id = eventIdOf(headers);
    if (id) this.#writers.note(partsOf(id).writer, seq);
    this.seq = seq;
    this.bytes += raw.data.length + subject.length;
    this.progress.done++;
    this.progress.left = raw.pending;
    return { raw, id, decoded, previous };
  }

  #decode({ subject, data }: RawEvent): FoldedMessage<T>['decoded'] {
    try {
      return { data: this.settings.codec.decode(data) };
    } catch (cause) {
      this.settings.undecodable(new DecodeError(subject, data, cause));
      return undefined;
    }
  }
}
