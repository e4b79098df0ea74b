// The entry point for Node, which hashes with the SHA-256 of the platform.
import { createHash } from 'node:crypto';
import type { NatsClient } from '../client/client-api.js';
import type { JetStream } from '../jetstream/inner.js';
import { createStore, type ObjectStoreOptions } from './manage.js';
import { openStore } from './open-store.js';
import type { ObjectStore } from './store-api.js';

export * from './shared-exports.js';

const sha256 = () => createHash('sha256');

/** A handle on an object store, without creating it or asking the server. Throws `BAD_NAME`. */
export function objectStore(js: JetStream | NatsClient, name: string): ObjectStore {
  return openStore(js, name, sha256);
}

/** Creates an object store, and resolves with its handle. One that exists is kept if it has the options that are given. */
export function createObjectStore(
  js: JetStream | NatsClient,
  name: string,
  options?: ObjectStoreOptions,
): Promise<ObjectStore> {
  return createStore(js, name, options).then(() => objectStore(js, name));
}
