import { lastValueFrom, Observable, Subscription, takeUntil } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { checkCount, checkOption } from '../../errors/checks.js';
import { hasCode, messageOf, NatsError } from '../../errors/nats-error.js';
import { apiOf, outlast, type JetStream } from '../../jetstream/inner.js';
import { createStore } from '../../objects/manage.js';
import { putObject } from '../../objects/put.js';
import type { ConfirmedState } from '../confirmed-state.js';
import { StoreReader } from '../store-reader.js';
import { checkVersion, foldSettingsOf } from '../store-settings.js';
import type { StoreFoldOptions } from '../store-types.js';
import { fromSnapshot, type SnapshotOptions } from './from-snapshot.js';
import { loaderOf } from './snapshot-loader.js';
import { createHash, identityOf, placeOf } from './snapshot-place.js';

/** Options of {@link recordSnapshots}. Those of the fold must be the same as in the stores that use the snapshot. */
export interface RecordSnapshotsOptions<S, T = Uint8Array> extends StoreFoldOptions<S, T>, SnapshotOptions {
  /** The name for `fromSnapshot`. */
  name: string;
  /** The `persist.version` of the stores that may use it. Default 1. */
  version?: number | string;
  /** After how many events the snapshot is renewed. Default 10,000. */
  every?: number;
}

/** A snapshot that has been stored. */
export interface RecordedSnapshot {
  /** The sequence of the last event in it. */
  readonly seq: number;
  /** Its bytes. */
  readonly size: number;
}

/**
 * For a server: keeps the newest fold of a stream in an object store, which it creates, and emits each snapshot that it
 * has stored. It is cold. It resumes from the snapshot that is there, stores one as soon as it has caught up if none
 * fits, and another after `every` events. It retries during outages, completes when the client closes, and errors as a
 * store's `view$` does, or with `ENCODE` for a state that cannot be saved.
 *
 * @example
 * recordSnapshots(nats, 'ORDERS', { name: 'orders', version: 2, codec: json(), initial: {}, reduce }).subscribe();
 */
export function recordSnapshots<S, T = Uint8Array>(
  js: JetStream | NatsClient,
  stream: string,
  options: RecordSnapshotsOptions<S, T>,
): Observable<RecordedSnapshot> {
  checkOption(Object(options) === options, 'options', 'an object with name, initial and reduce', options);
  const api = apiOf(js);
  const { connection } = api;
  const version = checkVersion('version', options.version ?? 1);
  const every = checkCount('every', options.every ?? 10_000);
  const { store, name } = placeOf(api, stream, options.name, options.bucket);
  const start = loaderOf(fromSnapshot(name, options));
  const settings = { ...foldSettingsOf(api, stream, options), version, start };

  return new Observable((subscriber) => {
    const life = new Subscription();
    const ended = new Observable<void>((ending) => life.add(() => ending.next()));
    /** The events that the stored snapshot lacks, or Infinity if none fits. */
    let behind = Infinity;
    let isStoring = false;

    function fail(error: unknown): void {
      if (hasCode(error, 'CLOSED')) subscriber.complete();
      else subscriber.error(error);
    }

    async function put(confirmed: ConfirmedState<S, T>): Promise<RecordedSnapshot> {
      const { seq, reached } = confirmed;
      const text = print(confirmed);
      const metadata = { ...identityOf(settings.source, version), reached: String(reached) };
      await outlast(api, store.stream, life, { closed() {}, hasRun: true }, () => createStore(js, store.bucket));
      const { info } = await lastValueFrom(
        putObject(store, createHash, name, text, { metadata }).pipe(takeUntil(ended)),
      );
      return { seq, size: info?.size ?? 0 };
    }

    function storeIfDue(): void {
      if (isStoring || behind < every || reader.status !== 'live' || life.closed) return;
      behind = 0;
      isStoring = true;
      put(reader.confirmed).then((snapshot) => {
        isStoring = false;
        subscriber.next(snapshot);
        storeIfDue();
      }, fail);
    }

    const reader: StoreReader<S, T> = new StoreReader(settings, {
      replaced: () => (behind = reader.confirmed.reached ? 0 : Infinity),
      folded() {
        behind++;
        storeIfDue();
      },
      caughtUp: storeIfDue,
      idle() {},
      interrupted() {},
      missed() {},
      recreated: () => reader.startAfresh(false),
      report: (error) =>
        connection.emit({ type: 'store-error', reason: 'storage', stream, error, message: error.message }),
      error: fail,
    });

    subscriber.add(life);
    life.add(() => reader.stop());
    life.add(
      connection.listen((signal) => {
        if (connection.failure) fail(connection.failure);
        else if (signal === 'drained' || signal === 'closed') subscriber.complete();
      }),
    );
    connection.start();
    reader.start();
  });
}

function print(confirmed: { print(): string }): string {
  try {
    return confirmed.print();
  } catch (cause) {
    throw new NatsError('ENCODE', `The state cannot be stored as a snapshot: ${messageOf(cause)}.`, cause);
  }
}
