import { promisifyRequest } from 'idb-keyval';
import { NatsError, show } from '../../errors/nats-error.js';
import type { StoreStorage } from '../store-types.js';

const RECORDS = 'records';

/**
 * A store's storage in the browser's IndexedDB, in the database `name`, which is `'reactive-nats'` by default and must be
 * used for nothing else. It opens the database at its first use, so it may be made during server rendering. It closes
 * its connection when the database is deleted or upgraded, and opens it again when it is next used. Tabs are notified
 * of updates.
 */
export function indexedDbStorage(name = 'reactive-nats'): StoreStorage {
  let opened: Promise<IDBDatabase> | undefined;

  function database(): Promise<IDBDatabase> {
    if (opened) return opened;
    const opening = open(name);
    const forget = () => opened === opening && (opened = undefined);
    opened = opening;
    opening.then((connection) => {
      connection.onclose = forget;
      // Until every connection has closed, a deletion waits, and so does every later open in every tab.
      connection.onversionchange = () => {
        forget();
        connection.close();
      };
    }, forget);
    return opening;
  }

  /** A browser may drop a connection silently. So one that fails is discarded, and a closed one is replaced at once. */
  async function use<R>(
    mode: IDBTransactionMode,
    work: (records: IDBObjectStore) => Promise<R>,
    isRepeat = false,
  ): Promise<R> {
    const opening = database();
    const connection = await opening;
    let hasBegun = false;
    try {
      const records = connection.transaction(RECORDS, mode).objectStore(RECORDS);
      hasBegun = true;
      return await work(records);
    } catch (error) {
      if (opened === opening) opened = undefined;
      connection.close();
      if (hasBegun || isRepeat) throw error;
      return use(mode, work, true);
    }
  }

  const channelOf = (key: string) => {
    return typeof BroadcastChannel === 'undefined' ? undefined : new BroadcastChannel(`reactive-nats ${name} ${key}`);
  };

  return {
    get: (key) => use('readonly', (records) => promisifyRequest<string | undefined>(records.get(key))),

    async update(key, change) {
      if (!(await use('readwrite', (records) => replace(records, key, change)))) return;
      const channel = channelOf(key);
      channel?.postMessage(null);
      channel?.close();
    },

    watch(key, changed) {
      const channel = channelOf(key);
      if (channel) channel.onmessage = () => changed();
      // In Node, an open channel would keep the process alive.
      (channel as { unref?(): void } | undefined)?.unref?.();
      return () => channel?.close();
    },
  };
}

async function open(name: string): Promise<IDBDatabase> {
  if (typeof indexedDB === 'undefined') {
    throw new NatsError('UNSUPPORTED', 'There is no IndexedDB here. Give persist another storage.');
  }
  const request = indexedDB.open(name);
  request.onupgradeneeded = () => request.result.createObjectStore(RECORDS);
  const connection = await promisifyRequest(request);
  const { objectStoreNames } = connection;
  if (objectStoreNames.contains(RECORDS) && connection.transaction(RECORDS).objectStore(RECORDS).keyPath === null) {
    return connection;
  }
  connection.close();
  const fix = 'indexedDbStorage() needs a database of its own: give it another name';
  throw new NatsError('BAD_OPTION', `The IndexedDB database ${show(name)} belongs to something else. ${fix}`);
}

/** One transaction, which keeps tabs from undoing each other's writes. Resolves with whether the text has changed. */
function replace(
  records: IDBObjectStore,
  key: string,
  change: Parameters<StoreStorage['update']>[1],
): Promise<boolean> {
  return new Promise((resolve, reject) => {
    let hasChanged = false;
    promisifyRequest(records.transaction).then(
      () => resolve(hasChanged),
      (error: unknown) => reject(error ?? reading.error ?? new Error('the transaction was aborted')),
    );
    const reading = records.get(key);
    reading.onsuccess = () => {
      try {
        const text = change(reading.result);
        hasChanged = text !== reading.result;
        if (hasChanged && text === undefined) records.delete(key);
        else if (hasChanged) records.put(text, key);
      } catch (error) {
        reject(error);
      }
    };
  });
}
