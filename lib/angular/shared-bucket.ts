import { signal, untracked } from '@angular/core';
import type { NatsClient } from 'reactive-nats';
import type { Observable, Subscription } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import { Api, type JetStreamOptions } from '../jetstream/inner.js';
import { bucketOn } from '../kv/bucket.js';
import { currentChanges, type CurrentChange } from '../kv/current-changes.js';
import { streamOf } from '../kv/names.js';

/** How far a bucket's entry can be trusted: not yet read, up to date, or from before an outage. */
export type EntryStatus = 'loading' | 'live' | 'stale';

export interface RawEntry {
  readonly value: Uint8Array;
  readonly revision: number;
}

const MAX_KEYS = 100_000;
/** Milliseconds between looks for a bucket that is missing. A page may well load before its back end has made it. */
const LOOK_AGAIN = 2000;

const buckets = /* @__PURE__ */ new WeakMap<NatsClient, Map<string, SharedBucket>>();

/** The one watch that a client has for all entries of a bucket. */
export function sharedBucket(client: NatsClient, name: string, options: JetStreamOptions | undefined): SharedBucket {
  const api = new Api(client, options ?? {});
  const id = `${api.prefix} ${name}`;
  const known = buckets.get(client) ?? new Map<string, SharedBucket>();
  const shared = known.get(id) ?? new SharedBucket(api, name);
  buckets.set(client, known.set(id, shared));
  return shared;
}

/** A whole bucket, undecoded. It is watched while anybody holds it. */
export class SharedBucket {
  readonly status = signal<EntryStatus>('loading');
  readonly error = signal<NatsError | undefined>(undefined);

  readonly #changes: Observable<CurrentChange<Uint8Array>>;
  /** It has the same map after a change, and still notifies its readers. */
  readonly #shown = signal(new Map<string, RawEntry>(), { equal: () => false });
  /** While the bucket loads, this is a new map, and the old one is still shown. */
  #entries = new Map<string, RawEntry>();
  /** The newest revision that the watch has brought. An entry beyond it is from `save`. */
  #reached = 0;
  #holders = 0;
  #watch: Subscription | undefined;
  #cancelLook: Cancel | undefined;

  constructor(
    private readonly api: Api,
    private readonly name: string,
  ) {
    this.#changes = currentChanges(
      { api, name: streamOf(name) },
      {
        keys: '>',
        decoding: { codec: undefined, onDecodeError: () => {} },
        interrupted: () => untracked(() => this.#markStale()),
      },
    );
  }

  get(key: string): RawEntry | undefined {
    return this.#shown().get(key);
  }

  /** Returns the release. A watch that has failed is tried again for each new holder. */
  hold(): () => void {
    this.#holders++;
    if (!this.#watch || this.#watch.closed) {
      this.error.set(undefined);
      this.#start();
    }
    return () => {
      if (--this.#holders > 0) return;
      this.#cancelLook?.();
      this.#watch?.unsubscribe();
      this.#shown.set((this.#entries = new Map()));
      this.status.set('loading');
    };
  }

  /** The answer to a write may come before the watch has it. Taking it here keeps a form from jumping back. */
  async save(key: string, value: Uint8Array, revision: number): Promise<number> {
    const kv = bucketOn(this.api, this.name);
    const saved = await (revision === 0 ? kv.create(key, value) : kv.update(key, value, revision));
    if (this.#holders && saved > this.#reached) this.#set(key, { value, revision: saved });
    return saved;
  }

  #start(): void {
    const end = (error?: NatsError) =>
      untracked(() => {
        this.#markStale();
        this.error.set(error);
        if (!hasCode(error, 'BUCKET_NOT_FOUND', 'STREAM_RECREATED')) return;
        this.#cancelLook = this.api.connection.clock.after(LOOK_AGAIN, () => this.#start());
      });
    this.#cancelLook?.();
    this.#apply({ type: 'reset' });
    this.#watch = this.#changes.subscribe({
      next: (change) => {
        untracked(() => this.#apply(change));
        if (this.#entries.size <= MAX_KEYS) return;
        this.#watch?.unsubscribe();
        const fault = `has over ${MAX_KEYS} keys, and natsEntry() holds them all. Use the bucket's watch(key)`;
        end(new NatsError('LIMIT', `The bucket ${this.name} ${fault}.`));
      },
      error: end,
      complete: end,
    });
  }

  #apply(change: CurrentChange<Uint8Array>): void {
    if (change.type === 'put' || change.type === 'gone') {
      if (change.type === 'put') this.#reached = change.revision;
      const isOvertaken = (this.#entries.get(change.key)?.revision ?? 0) > this.#reached;
      if (!isOvertaken) this.#set(change.key, change.type === 'put' ? change : undefined);
    } else if (change.type === 'ready') {
      this.#shown.set(this.#entries);
      this.status.set('live');
      this.error.set(undefined);
    } else {
      this.#entries = new Map();
      this.#reached = 0;
      this.#markStale();
    }
  }

  #set(key: string, entry: RawEntry | undefined): void {
    if (entry) this.#entries.set(key, entry);
    else this.#entries.delete(key);
    if (this.#shown() === this.#entries) this.#shown.set(this.#entries);
  }

  #markStale(): void {
    if (this.status() === 'live') this.status.set('stale');
  }
}
