// The entry point for browsers. Their own SHA-256 takes only a whole object at once, and only on a secure page.
import { sha256 } from '@noble/hashes/sha2.js';
import type { NatsClient } from '../client/client-api.js';
import type { JetStream } from '../jetstream/inner.js';
import { createStore, type ObjectStoreOptions } from './manage.js';
import { openStore } from './open-store.js';
import type { ObjectStore } from './store-api.js';

export * from './shared-exports.js';

const createHash = () => sha256.create();

/** A handle on an object store, without creating it or asking the server. Throws `BAD_NAME`. */
export function objectStore(js: JetStream | NatsClient, name: string): ObjectStore {
  return openStore(js, name, createHash);
}

/** Creates an object store, and resolves with its handle. One that exists is kept if it has the options that are given. */
export function createObjectStore(
  js: JetStream | NatsClient,
  name: string,
  options?: ObjectStoreOptions,
): Promise<ObjectStore> {
  return createStore(js, name, options).then(() => objectStore(js, name));
}
