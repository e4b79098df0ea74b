// Sends a bucket's writes to the stream that takes them: its own, or for a mirror the origin's.
//
// A write goes out at once, and asks nothing first: most buckets are no mirror, and their writers may have no other
// permission. If nobody hears it, it is held while the bucket is looked up, and is then tried until an uplink is
// there or the timeout is over. Later writes are held behind it, and follow in the order of their calls, so that no
// old value lands on a new one.
import type { Encoder } from '../client/codecs.js';
import type { Cancel } from '../engine/clock.js';
import type { Request } from '../engine/connection.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import { Api } from '../jetstream/api.js';
import { hasErrCode, isTransient, isUnavailable, JetStreamError } from '../jetstream/errors.js';
import { knownStream, type KnownStream } from '../jetstream/manage/known-stream.js';
import type { StreamInfo } from '../jetstream/manage/stream-types.js';
import { preparePublish } from '../jetstream/publish/prepare.js';
import { ackIn, sendToStream, tryPublish, type PublishAck } from '../jetstream/publish/publish.js';
import type { MessageFrame } from '../protocol/frames.js';
import { checkTtlFits, ROLLUP, secondsOf, TTL } from './expiry.js';
import { prefixOf } from './names.js';
import { whenReachable } from './when-reachable.js';

/** Milliseconds without an ack after which a handle that has stored nothing yet looks its bucket up. */
const SILENCE = 500;
const MAX_HELD = 10_000;
const TTL_NOT_ALLOWED = 10166;

export interface Write {
  key: string;
  value?: unknown;
  codec?: Encoder<never>;
  headers?: Record<string, string>;
  /** The revision that the key must be at. */
  revision?: number;
  ttl?: number;
}

interface PendingWrite {
  readonly order: number;
  /** What its first try met, which is final unless the bucket turns out to be a mirror. */
  failure?: unknown;
  send(): Promise<PublishAck>;
  resolve(ack: PublishAck | Promise<PublishAck>): void;
  reject(error: unknown): void;
}

export class BucketWriter {
  /** The stream that takes the writes, as far as is known. */
  home: KnownStream;
  readonly #own: KnownStream;
  readonly #held: PendingWrite[] = [];
  /** The writes that are on their way to what may be a mirror, each with the means to take it back. */
  readonly #tries = new Map<PendingWrite, Cancel>();
  #calls = 0;
  #hasStored = false;

  constructor(own: KnownStream) {
    this.#own = own;
    this.home = own;
  }

  /** Resolves with the new revision. */
  async write(write: Write): Promise<number> {
    const { ttl, revision } = write;
    if (ttl !== undefined) write = { ...write, headers: { ...write.headers, ...(await this.#ttlHeaders(ttl)) } };
    const isEarly = revision && this.home.leaderMayLack(revision);
    const { seq } = await this.#send(write).catch(async (error: unknown) => {
      if (hasErrCode(error, TTL_NOT_ALLOWED)) {
        const message = `A key's own ttl needs a bucket with markers, and ${this.home.name} has none. Set markerTtl.`;
        throw new JetStreamError('JETSTREAM', message, TTL_NOT_ALLOWED, error.status);
      }
      // A watcher can learn a revision before the leader does, which then takes an update of it for a conflict.
      if (!isEarly || !hasCode(error, 'WRONG_SEQUENCE')) throw error;
      await this.home.infoWhenCurrent();
      return this.#send(write);
    });
    this.#hasStored = true;
    return seq;
  }

  async #ttlHeaders(ttl: number): Promise<Record<string, string>> {
    const headers = { [TTL]: `${secondsOf(ttl)}s` };
    let info = await whenReachable(this.#own.api, () => this.#findHome());
    if (this.home !== this.#own) info = await whenReachable(this.home.api, () => this.home.info(true));
    if (info?.config.allow_msg_ttl) {
      checkTtlFits(ttl, info.config);
    } else {
      // Older servers ignore the header, and the key would stay for ever.
      await this.home.api.checkFields({ ttl }, { ttl: 11 });
    }
    // When a value expires while older ones remain, the server leaves no marker, and the one before it comes back.
    return info?.config.max_msgs_per_subject === 1 ? headers : { ...headers, [ROLLUP]: 'sub' };
  }

  #send({ key, value, codec, headers, revision }: Write): Promise<PublishAck> {
    return new Promise((resolve, reject) => {
      const tried = this.home;
      if (this.#held.length >= MAX_HELD) {
        throw new NatsError('OUTBOX_FULL', `${MAX_HELD} writes already wait for ${tried.name}. Check the uplink.`);
      }
      const options = { codec, headers, expect: { lastSubjectSeq: revision } };
      const request = preparePublish(tried.api, subjectOf(tried, key), value, options);
      const write: PendingWrite = {
        order: this.#calls++,
        resolve,
        reject,
        send: async () => {
          if (write.failure && this.home === tried) throw write.failure;
          return sendToStream(this.home.api, { ...request, subject: subjectOf(this.home, key) }, ackIn);
        },
      };
      if (this.#held.length) this.#hold(write);
      else this.#try(write, request);
    });
  }

  #try(write: PendingWrite, request: Request): void {
    const { api } = this.home;
    const { connection } = api;
    const mayBeMirror = !this.#hasStored && this.home === this.#own;
    // No word of missing responders comes back over a leaf link, or where any subscriber hears the subject.
    const stopTimer = mayBeMirror ? connection.clock.after(SILENCE, () => this.#findHome().catch(() => {})) : undefined;
    const end = () => {
      stopTimer?.();
      this.#tries.delete(write);
    };
    const reply = (frame: MessageFrame) => {
      end();
      write.resolve(ackIn(frame, request.subject));
    };
    const fail = (error: unknown) => {
      end();
      if (!hasCode(error, 'NO_RESPONDERS')) write.failure = error;
      if (!write.failure || (mayBeMirror && connection.online && isUnavailable(error))) this.#hold(write);
      else write.reject(error);
    };
    const cancel = tryPublish(api, request, reply, fail);
    if (!cancel || !mayBeMirror) return;
    this.#tries.set(write, () => {
      cancel();
      end();
    });
  }

  #hold(write: PendingWrite): void {
    if (this.#held.push(write) === 1) void this.#sendHeld();
  }

  async #sendHeld(): Promise<void> {
    try {
      await this.#findHome().catch((error: unknown) => {
        if (!isTransient(error) && !isUnavailable(error)) throw error;
      });
      const [first] = this.#held.sort((a, b) => a.order - b.order);
      await whenReachable(this.home.api, first.send).then(first.resolve, (error: unknown) => {
        if (hasCode(error, 'JETSTREAM_DISABLED')) throw error;
        first.reject(error);
      });
      for (const write of this.#held.splice(0).slice(1)) write.resolve(write.send());
    } catch (error) {
      for (const write of this.#held.splice(0)) write.reject(error);
    }
  }

  /** Sets `home` by a fresh info of the bucket's own stream, and gives that info. */
  async #findHome(): Promise<StreamInfo | undefined> {
    const own = this.#own;
    const info = await own.info(true);
    const mirror = info?.config.mirror;
    if (!mirror) {
      this.home = own;
    } else if (this.home === own) {
      const apiPrefix = mirror.external?.api;
      const api = apiPrefix ? new Api(own.api.client, { apiPrefix, timeout: own.api.timeout }) : own.api;
      this.home = knownStream(api, mirror.name);
      for (const [write, cancel] of this.#tries) {
        cancel();
        this.#hold(write);
      }
    }
    return info;
  }
}

/** Writes reach another domain or account under its API prefix. */
function subjectOf({ api, name }: KnownStream, key: string): string {
  return `${api.isRemote ? `${api.prefix}.` : ''}${prefixOf(name)}${key}`;
}
