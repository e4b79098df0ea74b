import type { StoredMessage } from '../jetstream/inner.js';
import type { MessageHeaders } from '../protocol/headers.js';
import { keyOf } from './names.js';

/** A key's value at one revision. */
export interface KvEntry<T = Uint8Array> {
  readonly type: 'put';
  readonly key: string;
  readonly value: T;
  /** Rises with every write to the bucket. `update` takes it. */
  readonly revision: number;
  readonly time: Date;
}

/** The end of a key's value. */
export interface KvDeletion {
  readonly type: 'delete';
  readonly key: string;
  readonly reason: 'deleted' | 'purged' | 'expired';
  readonly revision: number;
  readonly time: Date;
}

/** What `watch` emits. `'ready'` comes once, after the initial values. */
export type KvEvent<T = Uint8Array> = KvEntry<T> | KvDeletion | { readonly type: 'ready' };

export const OPERATION = 'KV-Operation';

/** Only headers mark a deletion: an empty payload is a value. */
export function deletionIn(headers: MessageHeaders | undefined): KvDeletion['reason'] | undefined {
  const mark = headers?.get(OPERATION) ?? headers?.get('Nats-Marker-Reason');
  if (!mark || mark === 'PUT') return undefined;
  if (mark === 'MaxAge') return 'expired';
  return mark.toUpperCase() === 'PURGE' ? 'purged' : 'deleted';
}

export function changeOf<T>({ subject, headers, data, seq, time }: StoredMessage<T>): KvEntry<T> | KvDeletion {
  const key = keyOf(subject);
  const reason = deletionIn(headers);
  return reason
    ? { type: 'delete', key, reason, revision: seq, time }
    : { type: 'put', key, value: data, revision: seq, time };
}
