import { bytes, type Codec } from '../client/codecs.js';
import { decodeErrorHandler, type DecodeError } from '../client/decode-errors.js';
import { checkCount, checkFunction, checkOption } from '../errors/checks.js';
import { followStream, planOf, sourceOf, type Api, type ReadPlan } from '../jetstream/inner.js';
import type { EventStoreOptions, StoreMessage, StorePersistence } from './store-types.js';

/** A store's options, checked and with their defaults. */
export interface StoreSettings<S, T> {
  readonly api: Api;
  readonly plan: ReadPlan;
  /** Starts a read that hands over undecoded messages. */
  readonly follow: ReturnType<typeof followStream<Uint8Array>>;
  /** The stream and its filters, as a fold's mark has them. */
  readonly source: string;
  readonly codec: Codec<T>;
  readonly initial: S;
  readonly reduce: (state: S, message: StoreMessage<T>) => S;
  readonly subjectOf: (event: T) => string;
  readonly undecodable: (error: DecodeError) => void;
  readonly acceptTrimmed: boolean;
  readonly maxPending: number;
  readonly persist: Required<StorePersistence> | undefined;
}

export function settingsOf<S, T>(api: Api, stream: string, options: EventStoreOptions<S, T>): StoreSettings<S, T> {
  checkOption(Object(options) === options, 'options', 'an object with initial, reduce and subject', options);
  const { initial, reduce, subject, persist, acceptTrimmed = false, codec = bytes as Codec<unknown> } = options;
  const { filter, heartbeat } = options;
  const plan = planOf(stream, 'first', { filter, heartbeat });
  checkFunction('reduce', reduce);
  if (typeof subject !== 'string') checkFunction('subject', subject);
  const isCodec = typeof codec?.encode === 'function' && typeof codec.decode === 'function';
  checkOption(isCodec, 'codec', 'a codec that reads and writes, such as json()', codec);
  return {
    api,
    plan,
    follow: followStream(api, stream, { filter, heartbeat, acceptTrimmed }),
    source: sourceOf(plan),
    codec: codec as Codec<T>,
    initial,
    reduce,
    subjectOf: typeof subject === 'string' ? () => subject : subject,
    undecodable: decodeErrorHandler(api.connection, options.onDecodeError ?? 'error'),
    acceptTrimmed,
    maxPending: checkCount('maxPending', options.maxPending ?? 10_000),
    persist: persist && checkPersistence(persist),
  };
}

function checkPersistence({ storage, key, version = 1 }: StorePersistence): Required<StorePersistence> {
  const isStorage = typeof storage?.get === 'function' && typeof storage.update === 'function';
  checkOption(isStorage, 'persist.storage', 'an object with get and update, such as indexedDbStorage()', storage);
  checkOption(typeof key === 'string' && key, 'persist.key', 'a non-empty string', key);
  checkOption(typeof version === 'string' || Number.isFinite(version), 'persist.version', 'a number or text', version);
  return { storage, key, version };
}
