// Sends a bucket's writes to the stream that takes them: its own, or for a mirror the origin's.
//
// A write goes out at once, and asks nothing first: most buckets are no mirror, and their writers may have no other
// permission. If it has no responders, it is held while the bucket is looked up, and is then tried until an uplink is
// there or the timeout is over. Later writes are held behind it, and follow in the order of their calls, so that no
// old value lands on a new one.
import type { Encoder } from '../client/codecs.js';
import type { Cancel } from '../engine/clock.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import {
  ackIn,
  Api,
  hasErrCode,
  isUnavailable,
  isUnheard,
  JetStreamError,
  lookUp,
  preparePublish,
  seenIn,
  sendToStream,
  tryPublish,
  whenReachable,
  type KnownStream,
  type PublishAck,
} from '../jetstream/inner.js';
import { checkTtlFits, ROLLUP, secondsOf, TTL } from './expiry.js';
import { bucketOf, prefixOf } from './names.js';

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

export interface BucketWriter {
  /** The stream that takes the writes, as far as is known. */
  home(): KnownStream;
  /** Resolves with the new revision. */
  write(write: Write): Promise<number>;
}

interface HeldWrite {
  readonly order: number;
  send(): Promise<PublishAck>;
  resolve(ack: PublishAck | Promise<PublishAck>): void;
  reject(error: unknown): void;
}

export function bucketWriter(own: KnownStream): BucketWriter {
  const { connection, client, timeout } = own.api;
  const held: HeldWrite[] = [];
  /** For each write that is in flight, a function that takes it back and holds it. */
  const recalls = new Set<Cancel>();
  let home = own;
  let calls = 0;
  let mayBeMirror = true;

  async function write({ ttl, ...change }: Write): Promise<number> {
    if (ttl !== undefined) change.headers = { ...change.headers, ...(await ttlHeaders(ttl)) };
    // A watcher can learn a revision before the leader does, which then takes an update of it for a conflict.
    const isFromWatcher = change.revision && change.revision <= (seenIn(home.api, home.name).newest?.seq ?? 0);
    const { seq } = await send(change).catch(async (error: unknown) => {
      if (hasErrCode(error, TTL_NOT_ALLOWED)) {
        throw new JetStreamError(
          'JETSTREAM',
          "A key's ttl needs a bucket with markerTtl.",
          TTL_NOT_ALLOWED,
          error.status,
        );
      }
      if (hasCode(error, 'STREAM_NOT_FOUND') && home !== own) await refuseChainOfMirrors();
      if (
        !isFromWatcher ||
        !hasCode(error, 'WRONG_SEQUENCE') ||
        (error as JetStreamError).lastSequence! > change.revision!
      )
        throw error;
      await lookUp(home);
      return send(change);
    });
    mayBeMirror = false;
    return seq;
  }

  async function refuseChainOfMirrors(): Promise<void> {
    const origin = (await lookUp(home)).info?.config.mirror;
    if (!origin) return;
    const fault = `mirrors ${bucketOf(home.name)}, which is a mirror too. Write to ${bucketOf(origin.name)}`;
    throw new NatsError('UNSUPPORTED', `The bucket ${bucketOf(own.name)} ${fault}.`);
  }

  async function ttlHeaders(ttl: number): Promise<Record<string, string>> {
    const headers = { [TTL]: `${secondsOf(ttl)}s` };
    await whenReachable(own.api, findHome);
    const config = (await whenReachable(home.api, () => lookUp(home, home !== own))).info?.config;
    // Older servers ignore the header, and the key would stay for ever.
    if (!config?.allow_msg_ttl) await home.api.checkFields({ ttl }, { ttl: 11 });
    else checkTtlFits(ttl, config);
    // When a value expires while older ones remain, the server leaves no marker, and the one before it comes back.
    return config?.max_msgs_per_subject === 1 ? headers : { ...headers, [ROLLUP]: 'sub' };
  }

  function send({ key, value, codec, headers, revision }: Write): Promise<PublishAck> {
    return new Promise((resolve, reject) => {
      const order = calls++;
      const tried = home;
      // Writes reach another domain or account under its API prefix.
      const subject = () => `${home.api.isRemote ? `${home.api.prefix}.` : ''}${prefixOf(home.name)}${key}`;
      const request = preparePublish(home.api, subject(), value, {
        codec,
        headers,
        expect: { lastSubjectSeq: revision },
      });

      /** A `failure` is final, unless the bucket turns out to be a mirror. */
      function hold(failure?: unknown): void {
        async function send(): Promise<PublishAck> {
          if (failure && home === tried) throw failure;
          return sendToStream(home.api, { ...request, subject: subject() }, ackIn);
        }
        if (held.push({ order, send, resolve, reject }) === 1) void sendHeld();
      }

      if (held.length >= MAX_HELD)
        throw new NatsError('OUTBOX_FULL', `${MAX_HELD} writes already wait for ${home.name}.`);
      if (held.length) return hold();

      // No word of missing responders comes back over a leaf link, or where any subscriber matches the subject.
      const patience = mayBeMirror && !recalls.size ? SILENCE : Infinity;
      const stopTimer = connection.clock.after(patience, () => findHome().catch(() => {}));
      function end(): void {
        stopTimer();
        recalls.delete(recall);
      }
      function recall(): void {
        cancel?.();
        end();
        hold();
      }
      recalls.add(recall);
      const cancel = tryPublish(
        home.api,
        request,
        (frame) => {
          end();
          resolve(ackIn(frame, request.subject));
        },
        (error) => {
          end();
          if (isUnheard(error)) hold();
          else if (mayBeMirror && connection.online && isUnavailable(error)) hold(error);
          else reject(error);
        },
      );
    });
  }

  async function sendHeld(): Promise<void> {
    try {
      await findHome().catch((error: unknown) => {
        if (hasCode(error, 'STREAM_NOT_FOUND')) throw error;
      });
      const [first] = held.sort((a, b) => a.order - b.order);
      await whenReachable(home.api, first.send).then(first.resolve, (error: unknown) => {
        if (isUnheard(error)) throw error;
        first.reject(error);
      });
      for (const write of held.splice(0).slice(1)) write.resolve(write.send());
    } catch (error) {
      for (const write of held.splice(0)) write.reject(error);
    }
  }

  async function findHome(): Promise<void> {
    const mirror = (await lookUp(own, true)).info?.config.mirror;
    if (!mirror) {
      home = own;
    } else if (home === own) {
      const apiPrefix = mirror.external?.api;
      home = { api: apiPrefix ? new Api(client, { apiPrefix, timeout }) : own.api, name: mirror.name };
      for (const recall of recalls) recall();
    }
  }

  return { home: () => home, write };
}
