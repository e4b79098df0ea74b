import { bytes, type Codec } from '../client/codecs.js';
import { decodeErrorHandler, type DecodeError } from '../client/decode-errors.js';
import { checkCallback, checkCount, checkFunction, checkOption } from '../errors/checks.js';
import { planOf, sourceOf, type Api } from '../jetstream/inner.js';
import { deepFreeze } from './freeze.js';
import type { Version } from './record/event-row.js';
import { loaderOf, type SnapshotLoader } from './snapshots/snapshot-loader.js';
import type { ReduceError } from './store-errors.js';
import type { EventStoreOptions, StoreFoldOptions, StoreMessage, StorePersistence } from './store-types.js';
import { jetStreamStream } from './stream/jetstream-stream.js';
import { standInStreams, type StoreStream } from './stream/store-stream.js';

/** What a store shares with the recorder of its snapshots, checked and with the defaults. */
export interface FoldSettings<S, T> {
  readonly api: Api;
  readonly name: string;
  readonly filters: readonly string[];
  /** The stream and its filters, as a fold's mark has them. */
  readonly source: string;
  readonly stream: StoreStream;
  readonly acceptTrimmed: boolean;
  readonly codec: Codec<T>;
  readonly initial: S;
  readonly reduce: (state: S, message: StoreMessage<T>) => S;
  /** Freezes a state, if that is asked for. `initial` and `reduce` have been through it. */
  readonly protect: (state: S) => S;
  /** Each throws to end the fold. */
  readonly undecodable: (error: DecodeError) => void;
  readonly unreducible: (error: ReduceError) => void;
}

export interface StoreSettings<S, T> extends FoldSettings<S, T> {
  readonly subjectOf: (event: T) => string;
  readonly onConflict: EventStoreOptions<S, T>['onConflict'];
  readonly maxPending: number;
  readonly version: Version;
  readonly persist: Persistence<T> | undefined;
  readonly start: SnapshotLoader | undefined;
}

export type Persistence<T = unknown> = StorePersistence<T> & { version: Version };

export function foldSettingsOf<S, T>(
  api: Api,
  name: string,
  options: StoreFoldOptions<S, T>,
  freeze = false,
): FoldSettings<S, T> {
  const { initial, reduce, filter, heartbeat, acceptTrimmed = false, codec = bytes as Codec<unknown> } = options;
  const plan = planOf(name, 'first', { filter, heartbeat });
  const open = standInStreams.get(api.connection) ?? jetStreamStream;
  const protect = freeze ? deepFreeze : (state: S) => state;
  checkFunction('reduce', reduce);
  checkOption(typeof codec?.decode === 'function', 'codec', 'a codec, such as json()', codec);
  return {
    api,
    name,
    filters: plan.filters,
    source: sourceOf(plan),
    stream: open(api, name, { filter, heartbeat, acceptTrimmed }),
    acceptTrimmed,
    codec: codec as Codec<T>,
    initial: protect(initial),
    reduce: (state, message) => protect(reduce(state, message)),
    protect,
    undecodable: decodeErrorHandler(api.connection, options.onDecodeError ?? 'error'),
    unreducible: reduceErrorHandler(api, name, options.onReduceError ?? 'error'),
  };
}

export function settingsOf<S, T>(api: Api, name: string, options: EventStoreOptions<S, T>): StoreSettings<S, T> {
  checkOption(Object(options) === options, 'options', 'an object with initial, reduce and subject', options);
  const { subject, onConflict, start, freeze = false } = options;
  checkOption(typeof freeze === 'boolean', 'freeze', 'true or false', freeze);
  const fold = foldSettingsOf(api, name, options, freeze);
  const persist = options.persist && checkPersistence(options.persist);
  if (typeof subject !== 'string') checkFunction('subject', subject);
  checkCallback('onConflict', onConflict);
  checkOption(
    typeof fold.codec.encode === 'function',
    'codec',
    'a codec that reads and writes, such as json()',
    fold.codec,
  );
  const loader = start === undefined ? undefined : loaderOf(start);
  return {
    ...fold,
    subjectOf: typeof subject === 'string' ? () => subject : subject,
    onConflict,
    maxPending: checkCount('maxPending', options.maxPending ?? 10_000),
    version: persist?.version ?? 1,
    persist,
    // A stand-in has no object store.
    start: standInStreams.has(api.connection) ? undefined : loader,
  };
}

export function checkVersion(name: string, version: Version): Version {
  checkOption(typeof version === 'string' || Number.isFinite(version), name, 'a number or text', version);
  return version;
}

function checkPersistence<T>({ storage, key, version = 1, migrate }: StorePersistence<T>): Persistence<T> {
  const isStorage = typeof storage?.get === 'function' && typeof storage.update === 'function';
  checkOption(isStorage, 'persist.storage', 'an object with get and update, such as indexedDbStorage()', storage);
  checkOption(typeof key === 'string' && key, 'persist.key', 'a non-empty string', key);
  checkCallback('persist.migrate', migrate);
  return { storage, key, version: checkVersion('persist.version', version), migrate };
}

function reduceErrorHandler(
  { connection }: Api,
  stream: string,
  policy: NonNullable<StoreFoldOptions<unknown>['onReduceError']>,
): (error: ReduceError) => void {
  if (typeof policy === 'function') return policy;
  checkOption(policy === 'skip' || policy === 'error', 'onReduceError', '"skip", "error" or a function', policy);
  return (error) => {
    if (policy === 'error') throw error.cause;
    connection.emit({ type: 'store-error', reason: 'event', stream, error, message: error.message });
  };
}
