import { createHash, randomBytes } from 'node:crypto';
import { nuid } from 'nuid';
import { lastValueFrom } from 'rxjs';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore, objectStore } from 'reactive-nats/objects';
import { connected } from '../support/clients.js';
import { all, behindProxy } from '../support/streams.js';

export const KIB = 1024;
export const random = (size) => new Uint8Array(randomBytes(size));
export const digest = (bytes) => `SHA-256=${createHash('sha256').update(bytes).digest('base64url')}=`;

/** Puts an object, and gives its info. */
export const stored = async (store, ...args) => (await lastValueFrom(store.put(...args))).info;

/** A client with a new store. `chunks()` gives the chunk messages that its stream holds, whoever they belong to. */
export async function testStore(server, options = {}, jetstreamOptions = {}) {
  const nats = await connected(server, { debug: false });
  const js = jetstream(nats, jetstreamOptions);
  const store = await createObjectStore(js, nuid.next(), options);
  const stream = `OBJ_${store.name}`;
  const chunks = () => all(js.replay(stream, { filter: `$O.${store.name}.C.>`, follow: false }));
  return { nats, js, store, stream, chunks };
}

/** The same store through a second client, whose link can be made to fail. */
export async function farStore(server, { name }, timeout = 5000) {
  const { proxy, nats } = await behindProxy(server, { debug: false, reconnectDelay: () => 10 });
  return { proxy, nats, store: objectStore(jetstream(nats, { timeout }), name) };
}

/** A source that gives `bytes`, and then waits for ever. */
export async function* stalling(bytes) {
  yield bytes;
  await new Promise(() => {});
}
