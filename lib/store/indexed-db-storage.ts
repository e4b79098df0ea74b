import { createStore, get, promisifyRequest, type UseStore } from 'idb-keyval';
import { NatsError } from '../errors/nats-error.js';
import type { StoreStorage } from './store-types.js';

/**
 * A store's storage in the browser's IndexedDB, in the database `name`, which is `'reactive-nats'` by default. It opens
 * the database at its first use, so it may be made during server rendering. An update is one transaction, which keeps
 * tabs from undoing each other's writes.
 */
export function indexedDbStorage(name = 'reactive-nats'): StoreStorage {
  let opened: UseStore | undefined;

  function records(): UseStore {
    if (typeof indexedDB === 'undefined') {
      throw new NatsError('UNSUPPORTED', 'There is no IndexedDB here. Give persist another storage.');
    }
    return (opened ??= createStore(name, 'records'));
  }

  return {
    get: async (key) => get<string>(key, records()),
    // The library's own `update` cannot delete.
    update: async (key, change) =>
      records()('readwrite', (store) => {
        return new Promise((resolve, reject) => {
          promisifyRequest(store.transaction).then(resolve, reject);
          const reading = store.get(key);
          reading.onsuccess = () => {
            try {
              const text = change(reading.result);
              if (text === undefined) store.delete(key);
              else store.put(text, key);
            } catch (error) {
              reject(error);
            }
          };
        });
      }),
  };
}
