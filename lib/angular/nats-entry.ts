import { computed, untracked, type Signal } from '@angular/core';
import { bytes, encodePayload, frameReader, type Codec } from '../client/codecs.js';
import { DecodeError } from '../client/decode-errors.js';
import type { NatsError } from '../errors/nats-error.js';
import { checkKey } from '../kv/names.js';
import { toUtf8 } from '../protocol/utf8.js';
import { following } from './following.js';
import { injectorFor, refuseReactiveContext, type JetStreamHelperOptions } from './injection-context.js';
import { injectNats } from './provide-nats.js';
import { sessionsOf } from './session.js';
import { sharedBucket, type EntryStatus } from './shared-bucket.js';

/** Options of {@link natsEntry}. */
export interface NatsEntryOptions<T = Uint8Array> extends JetStreamHelperOptions {
  /** Default `bytes`. */
  codec?: Codec<T>;
}

/** A bucket's entry as signals. None of them throws. */
export interface NatsEntry<T = Uint8Array> {
  /** `undefined` while loading, for a key without a value, and for a value that cannot be decoded. */
  readonly value: Signal<T | undefined>;
  /** The revision of `value`, or 0 if the key has none. */
  readonly revision: Signal<number>;
  readonly status: Signal<EntryStatus>;
  /** A malformed key, a value that cannot be decoded, or why the bucket cannot be watched. Else `undefined`. */
  readonly error: Signal<NatsError | undefined>;
  /**
   * Optimistic concurrency: writes only if the key is still at `revision`, and otherwise rejects with `WRONG_SEQUENCE`.
   * Pass the revision that the user began to edit. Resolves with the new one, which the signals then have.
   */
  save(value: T, revision: number): Promise<number>;
}

/**
 * One key of a bucket, as signals. `key` may be a signal or another function, where `null` and `undefined` mean none
 * for now. All entries of a bucket share one watch of the whole bucket, so a row that mounts late has its value at once.
 *
 * @example
 * readonly limit = natsEntry('setpoints', this.tag, { codec: json<number>() });
 */
export function natsEntry<T = Uint8Array>(
  bucket: string,
  key: string | (() => string | null | undefined),
  options: NatsEntryOptions<T> = {},
): NatsEntry<T> {
  refuseReactiveContext('natsEntry', 'key');
  const injector = injectorFor('natsEntry', options);
  const { session, canChange } = sessionsOf(injectNats({ injector }));
  const { codec = bytes as Codec<unknown> as Codec<T> } = options;
  frameReader(codec);

  const { current, started } = following(injector, canChange, () => {
    const shared = sharedBucket(session().client, bucket, options.jetstream);
    let release: (() => void) | undefined;
    return {
      shared,
      start() {
        release = shared.hold();
      },
      stop() {
        release?.();
        release = undefined;
      },
    };
  });
  started();

  const name = computed(() => (typeof key === 'function' ? key() : key) ?? undefined);
  const entry = computed(() => current().shared.get(name() ?? ''), {
    equal: (a, b) => a === b || (!!a && !!b && a.revision === b.revision && isSame(a.value, b.value)),
  });
  const outcome = computed((): { value?: T; error?: NatsError } => {
    const wanted = name();
    if (wanted === undefined) return {};
    const payload = entry()?.value;
    try {
      checkKey(wanted, 'stored');
      return payload ? { value: codec.decode(payload.slice()) } : {};
    } catch (error) {
      return { error: payload ? new DecodeError(`$KV.${bucket}.${wanted}`, payload, error) : (error as NatsError) };
    }
  });

  return {
    value: computed(() => outcome().value),
    revision: computed(() => entry()?.revision ?? 0),
    status: computed(() => current().shared.status()),
    error: computed(() => outcome().error ?? current().shared.error()),
    async save(value, revision) {
      const payload = encodePayload(value, options.codec);
      const own = typeof payload === 'string' ? toUtf8(payload) : new Uint8Array(payload);
      return started().shared.save(untracked(name)!, own, revision);
    },
  };
}

/** The watch brings a saved value again, and so does a reload of the bucket. Neither is a change. */
function isSame(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, index) => byte === b[index]);
}
