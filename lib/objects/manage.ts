import type { NatsClient } from '../client/client-api.js';
import { checkCount } from '../errors/checks.js';
import {
  apiOf,
  deleteStream,
  ensureStream,
  whenReachable,
  type JetStream,
  type StreamConfig,
} from '../jetstream/inner.js';
import { checkLifetime } from '../kv/expiry.js';
import { NANOS_PER_MS } from '../protocol/nanos.js';
import { allRecords, chunkSubject, inStore, storeOf } from './layout.js';
import { checkFields, checkMetadata } from './record.js';

/** Options of `createObjectStore`. */
export interface ObjectStoreOptions {
  description?: string;
  /** Milliseconds, from 100, after which an object expires. They count from its first chunk. Default: never. */
  ttl?: number;
  /** The most bytes in the store. While an object is replaced, both of its contents count. Default: no limit. */
  maxBytes?: number;
  /** Default `'file'`. */
  storage?: 'file' | 'memory';
  /** Default 1. */
  replicas?: number;
  /** The cluster, or the tags of the servers, that shall hold the store. */
  placement?: { cluster?: string; tags?: string[] };
  /** Needs nats-server 2.10. Default false. */
  compression?: boolean;
  /** Needs nats-server 2.10. */
  metadata?: Record<string, string>;
}

const OPTIONS = ['description', 'ttl', 'maxBytes', 'storage', 'replicas', 'placement', 'compression', 'metadata'];

export async function createStore(
  js: JetStream | NatsClient,
  name: string,
  options: ObjectStoreOptions = {},
): Promise<void> {
  const api = apiOf(js);
  const store = storeOf(api, name);
  const asked = askedConfig(options);
  const fits = (config: StreamConfig) => includes(config, asked);
  const config: StreamConfig = {
    ...asked,
    name: store.stream,
    subjects: [chunkSubject(store, '>'), allRecords(store)],
    discard: 'new',
    allow_rollup_hdrs: true,
    allow_direct: true,
  };

  await whenReachable(api, () => ensureStream({ api, name: store.stream }, fits, () => config));
}

/** Deletes an object store with all that it holds. Its transfers and watchers error with `BUCKET_NOT_FOUND`. */
export async function deleteObjectStore(js: JetStream | NatsClient, name: string): Promise<void> {
  const store = storeOf(apiOf(js), name);
  await deleteStream(store.api, store.stream).catch(inStore(store));
}

/** The settings that the options name. The others are undefined. */
function askedConfig(options: ObjectStoreOptions): Partial<StreamConfig> {
  checkFields(options, OPTIONS);
  const { ttl, maxBytes, metadata } = options;
  if (maxBytes !== undefined) checkCount('maxBytes', maxBytes);
  return {
    description: options.description,
    max_age: ttl === undefined || ttl === 0 ? ttl : Math.round(checkLifetime('ttl', ttl, 100) * NANOS_PER_MS),
    max_bytes: maxBytes === Infinity ? -1 : maxBytes,
    storage: options.storage,
    num_replicas: options.replicas,
    placement: options.placement,
    compression: options.compression ? 's2' : undefined,
    metadata: metadata === undefined ? undefined : checkMetadata(metadata),
  };
}

/** Only what was asked for counts: servers add metadata, and other clients choose other defaults. */
function includes(actual: unknown, asked: unknown): boolean {
  if (asked === undefined) return true;
  if (typeof asked !== 'object' || asked === null) return (asked || 0) === (actual || 0);
  return Object.entries(asked).every(([field, value]) => includes(Object(actual)[field], value));
}
