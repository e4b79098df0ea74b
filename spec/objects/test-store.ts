import { createHash, randomBytes } from 'node:crypto';
import { expect } from 'chai';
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

/** The object `a` is `content`, and the stream holds exactly its chunks, each once and in order. */
export async function expectOnly({ store, chunks }, content) {
  expect(digest(Buffer.concat((await chunks()).map(({ data }) => data)))).to.equal(digest(content));
  expect(digest(await store.getBytes('a'))).to.equal(digest(content));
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
