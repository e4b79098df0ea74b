import { Subscription } from 'rxjs';
import { DecodeError } from '../client/decode-errors.js';
import { hasCode } from '../errors/nats-error.js';
import { readMark, type Following, type Marked, type StreamMessage } from '../jetstream/inner.js';
import { eventIdOf } from './pending-event.js';
import { parseState, printState } from './state-text.js';
import type { StoreSettings } from './store-settings.js';

export interface ConfirmedEvents {
  /** A message is in the state, or was skipped. `id` is that of its event, if a store wrote it. */
  message(subject: string, seq: number, id: string): void;
  /** The stream has been read to its end, on the present link. */
  caughtUp(): void;
  /** There is nothing to read. `reached` may have moved past other subjects. */
  idle(): void;
  interrupted(): void;
  error(error: unknown): void;
}

interface Saved<S> {
  seq: number;
  mark: string;
  forgotten: number;
  subjects: [string, number][];
  state: S;
}

const MAX_SUBJECTS = 1_000_000;
/** A stream that is being recreated is missing for a moment. It is looked for this often, this far apart. */
const MISSING_STREAM = { tries: 6, pause: 500 };

/** The fold of a store's stream, with the last sequence of each subject. */
export class ConfirmedState<S, T> {
  state: S;
  /** The last message that was read, or 0. */
  seq = 0;

  readonly #settings: StoreSettings<S, T>;
  readonly #events: ConfirmedEvents;
  readonly #life = new Subscription();
  /** When this is full it is emptied, and `#forgotten` says at which sequence. The server then has to be asked. */
  #subjects = new Map<string, number>();
  #forgotten = 0;
  #following: Following | undefined;
  /** Where a restored state stands, until the read begins. */
  #restored: (Marked & { next: number }) | undefined;
  #triesLeft = 0;

  constructor(settings: StoreSettings<S, T>, events: ConfirmedEvents) {
    this.#settings = settings;
    this.#events = events;
    this.state = settings.initial;
  }

  /** Everything up to this sequence has been read. With a filter it may be far past `seq`. */
  get reached(): number {
    return Math.max(this.seq, ((this.#following ?? this.#restored)?.next ?? 0) - 1);
  }

  /** The sequence of the last message on `subject`, or 0 if none is remembered. */
  lastOn(subject: string): number {
    return this.#subjects.get(subject) ?? 0;
  }

  mayHaveChanged(subject: string, since: number): boolean {
    return (this.#subjects.get(subject) ?? this.#forgotten) > since;
  }

  /** Throws if the state cannot be written as text. */
  print(): string {
    const { seq, mark } = this.#position()!;
    const saved: Saved<S> = { seq, mark, forgotten: this.#forgotten, subjects: [...this.#subjects], state: this.state };
    return printState(saved);
  }

  /** Takes over what `print` gave. Throws for damaged text, and is then as it was. */
  restore(text: string): void {
    const saved = parseState(text) as Saved<S>;
    const { next } = readMark(this.#settings.source, saved);
    const isWhole = 'state' in saved && saved.forgotten >= 0 && saved.subjects.every(([, seq]) => seq > 0);
    if (!isWhole) throw new TypeError('a part of the state is missing');
    this.#subjects = new Map(saved.subjects);
    this.#forgotten = saved.forgotten;
    this.#restored = { seq: saved.seq, mark: saved.mark, next };
    this.seq = saved.seq;
    this.state = saved.state;
  }

  read(): void {
    const { api, follow } = this.#settings;
    const life = new Subscription();
    this.#life.add(life);
    const fail = (error: unknown) => {
      life.unsubscribe();
      if (!hasCode(error, 'STREAM_NOT_FOUND') || this.#triesLeft-- <= 0) return this.#events.error(error);
      this.#events.interrupted();
      this.#life.add(api.connection.clock.after(MISSING_STREAM.pause, () => this.read()));
    };

    this.#following = follow(this.#position(), life, {
      message: (message) => {
        this.#fold(message);
        this.#remember(message.subject, message.seq);
        this.#events.message(message.subject, message.seq, eventIdOf(message.headers));
      },
      caughtUp: () => {
        this.#triesLeft = MISSING_STREAM.tries;
        this.#events.caughtUp();
      },
      idle: () => this.#events.idle(),
      interrupted: () => this.#events.interrupted(),
      error: fail,
      // The store hears of the client's end by itself.
      closed: () => life.unsubscribe(),
    });
  }

  stop(): void {
    this.#life.unsubscribe();
  }

  #position(): Marked | undefined {
    return this.#following?.position() ?? this.#restored;
  }

  /** The store decodes for itself, since a message that is skipped is still a write to its subject. */
  #fold({ subject, data: payload, time, headers, seq }: StreamMessage): void {
    const { codec, reduce, undecodable } = this.#settings;
    let data: T;
    try {
      data = codec.decode(payload);
    } catch (cause) {
      return undecodable(new DecodeError(subject, payload, cause));
    }
    this.state = reduce(this.state, { subject, data, time, headers, seq });
  }

  #remember(subject: string, seq: number): void {
    if (this.#subjects.size >= MAX_SUBJECTS) {
      this.#subjects.clear();
      this.#forgotten = seq;
    }
    this.#subjects.set(subject, seq);
    this.seq = seq;
  }
}
