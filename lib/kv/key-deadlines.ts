// Finds the keys that have expired without a marker.
//
// The local clock only says when to look. A key counts as expired once the server confirms it, by its own time or its
// first sequence. So a wrong clock drops nothing early, and neither does an outage, in which the key may be renewed.
import type { Subscription } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import { MAX_DELAY } from '../errors/checks.js';
import type { KnownStream } from '../jetstream/manage/known-stream.js';
import type { StoredMessage, StreamInfo } from '../jetstream/manage/stream-types.js';
import { lifetimeOf, ROLLUP, TTL } from './expiry.js';

/** Milliseconds for the server to remove a value and send its marker, and the least between two looks. */
const GRACE = 500;

interface Deadline {
  readonly revision: number;
  /** When the value is gone, by the server's clock. */
  readonly time: number;
  /** When to look, by the local clock. */
  readonly due: number;
  readonly hidesOlderValue: boolean;
}

export interface DeadlineEvents {
  expired(key: string): void;
  /** A value has expired, and an older one of its key may have taken its place. */
  uncovered(): void;
}

export class KeyDeadlines {
  readonly #stream: KnownStream;
  readonly #life: Subscription;
  readonly #events: DeadlineEvents;
  readonly #deadlines = new Map<string, Deadline>();
  #info: StreamInfo | undefined;
  /** How far the server's clock is ahead. Before 2.10 it does not tell. */
  #skew = 0;
  #nextLook = Infinity;
  #cancel: Cancel | undefined;

  constructor(stream: KnownStream, life: Subscription, events: DeadlineEvents) {
    this.#stream = stream;
    this.#life = life;
    this.#events = events;
    life.add(() => this.#cancel?.());
  }

  learn(info: StreamInfo): void {
    this.#info = info;
    if (info.ts) this.#skew = Date.parse(info.ts) - this.#now();
  }

  note(key: string, message: StoredMessage<unknown>): void {
    const config = this.#info?.config;
    const { headers, seq: revision } = message;
    const lifetime = config ? lifetimeOf(headers, config) + GRACE : Infinity;
    if (lifetime === Infinity) return this.forget(key);
    const time = message.time.getTime() + lifetime;
    const due = Math.min(time - this.#skew, this.#now() + lifetime);
    const hidesOlderValue = config!.max_msgs_per_subject !== 1 && !!headers?.has(TTL) && !headers.has(ROLLUP);
    this.#deadlines.set(key, { revision, time, due, hidesOlderValue });
    this.#lookAt(due);
  }

  forget(key: string): void {
    this.#deadlines.delete(key);
  }

  #lookAt(due: number): void {
    const now = this.#now();
    const time = Math.max(due, now + GRACE);
    if (time >= this.#nextLook || this.#life.closed) return;
    this.#nextLook = time;
    this.#cancel?.();
    this.#cancel = this.#stream.api.connection.clock.after(Math.min(time - now, MAX_DELAY), () => this.#look());
  }

  async #look(): Promise<void> {
    const { api, name } = this.#stream;
    if (api.connection.online && this.#firstDue() <= this.#now()) {
      // The read itself reports what is wrong with the stream.
      const info = await api.call<StreamInfo>(`STREAM.INFO.${name}`, '', this.#life).catch(() => undefined);
      if (info) this.#dropExpired(info);
    }
    this.#nextLook = Infinity;
    this.#lookAt(this.#firstDue());
  }

  #dropExpired({ ts, state }: StreamInfo): void {
    for (const [key, { revision, time, hidesOlderValue }] of this.#deadlines) {
      if (this.#life.closed) return;
      if (revision < state.first_seq) this.#events.expired(key);
      else if (!ts || Date.parse(ts) < time) continue;
      else if (hidesOlderValue) this.#events.uncovered();
      else this.#events.expired(key);
    }
  }

  #firstDue(): number {
    let first = Infinity;
    for (const { due } of this.#deadlines.values()) first = Math.min(first, due);
    return first;
  }

  #now(): number {
    return this.#stream.api.connection.clock.wall();
  }
}
