// Garbage collection: purges the chunks that no record names, after a put has failed or an object is replaced or
// deleted.
//
// The outcome of the user's call is already decided by then, which gives three rules:
//
// - A purge is idempotent, so it is retried through any outage. `drain()` waits for it.
// - The caller waits for it only as long as for one API call. After that it continues in the background.
// - It never rejects. A failure goes to `events$`, with the subject to purge by hand.
import { lastValueFrom, toArray } from 'rxjs';
import { hasCode, NatsError, messageOf } from '../errors/nats-error.js';
import { liveIn, type Found } from './find-record.js';
import { chunkSubject, type Store } from './layout.js';
import { Operation } from './operation.js';
import { listObjects } from './views.js';

/** The steps of a removal, for a caller that needs more than one purge. They run as part of `operation`. */
type Steps = (operation: Operation, purge: () => Promise<void>) => Promise<void>;

export async function discard(store: Store, nuid: string, steps?: Steps): Promise<void> {
  const { api, stream } = store;
  const { connection } = api;
  const operation = new Operation(store, Infinity, true);
  const subject = chunkSubject(store, nuid);
  const stopListening = purgeOnClose(store, nuid, () => true);
  const release = connection.hold();

  async function purge(): Promise<void> {
    await operation.retry((scope) => api.call(`STREAM.PURGE.${stream}`, { filter: subject }, scope));
  }

  async function remove(): Promise<void> {
    try {
      await (steps ? steps(operation, purge) : purge());
    } catch (error) {
      // A store that is gone has no chunks, and `purgeOnClose` reports for a client that closes.
      if (!hasCode(error, 'BUCKET_NOT_FOUND', 'CLOSED')) reportStrays(store, subject, error);
    } finally {
      stopListening();
      release();
    }
  }

  await new Promise<void>((resolve) => {
    const cancel = connection.clock.after(api.timeout, resolve);
    void remove().then(cancel).then(resolve);
  });
}

/** Removes the content of the object that a write has replaced, if it had any. */
export async function discardReplaced(store: Store, replaced: Found): Promise<void> {
  const { nuid, size } = liveIn(replaced)?.data ?? {};
  if (nuid && size) await discard(store, nuid);
}

/** For chunks that may be in use under any name, since it is not known which writes were stored. */
export async function discardUnused(store: Store, nuids: (string | undefined)[]): Promise<void> {
  for (const nuid of new Set(nuids)) {
    if (!nuid) continue;
    try {
      const objects = await lastValueFrom(listObjects(store).pipe(toArray()));
      if (!objects.some((info) => info.nuid === nuid)) await discard(store, nuid);
    } catch (error) {
      reportStrays(store, chunkSubject(store, nuid), error);
    }
  }
}

/**
 * A client that closes can still publish, but receives no reply. That purge may be lost, or overtake a chunk, so the
 * subject is reported in any case. Returns the function that cancels this.
 */
export function purgeOnClose(store: Store, nuid: string, isNeeded: () => boolean): () => void {
  const { connection } = store.api;
  const filter = chunkSubject(store, nuid);
  return connection.listen((signal) => {
    if (signal !== 'closed' || !isNeeded()) return;
    try {
      if (!connection.online) throw new NatsError('CLOSED', 'The client closed without a link.');
      const subject = `${store.api.prefix}.STREAM.PURGE.${store.stream}`;
      connection.publish(subject, JSON.stringify({ filter }), '', connection.inbox());
    } catch (error) {
      return reportStrays(store, filter, error);
    }
    const cause = new NatsError(
      'CLOSED',
      'The client closed before their removal was confirmed. drain() waits for it.',
    );
    reportStrays(store, filter, cause, 'may stay');
  });
}

function reportStrays({ api, stream }: Store, subject: string, cause: unknown, verdict = 'stay'): void {
  const message = `Unused chunks ${verdict} on ${subject}: purge that subject from ${stream}. ${messageOf(cause)}`;
  const error = new NatsError(cause instanceof NatsError ? cause.code : 'JETSTREAM', message, cause);
  api.connection.emit({ type: 'server-error', error, message });
}
