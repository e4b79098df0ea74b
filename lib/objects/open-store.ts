import type { NatsClient } from '../client/client-api.js';
import { standInOf } from '../client/stand-ins.js';
import { apiOf, streamInfo, updateStream, whenReachable, type JetStream, type StreamInfo } from '../jetstream/inner.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { deleteObject, linkObject, updateObject } from './edit.js';
import { findRecord, infoIn } from './find-record.js';
import { getBytes, getObject } from './get.js';
import { checkObjectName, inStore, storeOf, type Hash } from './layout.js';
import { Operation } from './operation.js';
import { putObject } from './put.js';
import type { ObjectStore, ObjectStoreStatus } from './store-api.js';
import { listObjects, watchObjects } from './views.js';

export function openStore(js: JetStream | NatsClient, bucket: string, createHash: () => Hash): ObjectStore {
  const standIn = standInOf(js);
  if (standIn) return standIn.derive((current) => openStore(current, bucket, createHash));
  const api = apiOf(js);
  const store = storeOf(api, bucket);

  /** Runs a call of several steps. `drain()` waits for all of them. */
  async function call<T>(steps: (operation: Operation) => Promise<T>): Promise<T> {
    const release = api.connection.hold();
    return steps(new Operation({ ...store }, api.timeout)).finally(release);
  }

  async function statusAfter(ask: () => Promise<StreamInfo>): Promise<ObjectStoreStatus> {
    const stream = await whenReachable(api, ask).catch(inStore(store));
    const { description = '', max_age: age = 0, sealed = false } = stream.config;
    return { name: bucket, description, bytes: stream.state.bytes, ttl: age / NANOS_PER_MS, sealed, stream };
  }

  return {
    name: bucket,
    put: (name, source, options) => putObject(store, createHash, name, source, options),
    get: (name) => getObject(store, createHash, name),
    getBytes: (name) => getBytes(store, createHash, name),
    async info(name) {
      checkObjectName(name);
      return infoIn(store, await call((operation) => operation.retry(() => findRecord(store, name))));
    },
    delete: (name) => call((operation) => deleteObject(operation, name)),
    link: (name, target) => call((operation) => linkObject(operation, name, target)),
    update: (name, changes) => call((operation) => updateObject(operation, name, changes)),
    seal: () => statusAfter(() => updateStream(api, store.stream, { sealed: true })),
    status: () => statusAfter(() => streamInfo(api, store.stream)),
    list: () => listObjects(store),
    watch: () => watchObjects(store),
  };
}
