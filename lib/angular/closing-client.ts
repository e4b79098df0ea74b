// A client that is provided by the same component or injector as a store ends together with it, which would cut the
// store's drain short. So a client that is connected stays open while its stores send their last events.
import type { NatsClient } from 'reactive-nats';
import { connectionOf } from '../client/connection-of.js';

/** Short, since nothing watches the user's session any more. */
const LINGER = 5000;

/** Drains a store, or gives `undefined` if it has nothing to send. */
type Flush = () => Promise<void> | undefined;

const flushes = /* @__PURE__ */ new WeakMap<NatsClient, Set<Flush>>();

/** Lets `flush` delay {@link closeAfterStores}, until the returned function is called. */
export function flushBeforeClose(client: NatsClient, flush: Flush): () => void {
  const all = flushes.get(client) ?? new Set();
  flushes.set(client, all.add(flush));
  return () => all.delete(flush);
}

/** Closes at once, unless the client is connected and one of its stores has pending events. */
export function closeAfterStores(client: NatsClient): void {
  const connection = connectionOf(client);
  const all = connection.online ? [...(flushes.get(client) ?? [])] : [];
  const drains = all.flatMap((flush) => flush() ?? []);
  if (!drains.length) {
    void client.close();
    return;
  }
  const cancel = connection.clock.after(LINGER, () => client.close());
  void Promise.all(drains).then(() => {
    cancel();
    return client.close();
  });
}
