import { Injectable } from '@angular/core';
import { injectNats } from 'reactive-nats/angular';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket, type KvEntry, type KvEvent } from 'reactive-nats/kv';
import { filter, map, scan } from 'rxjs';
import { limitCodec } from './codecs';
import { SETPOINTS } from './contract';
import { feed } from './feed';

type Loading = { ready: boolean; entries: ReadonlyMap<string, KvEntry<number>> };

/** Each tag's high limit, with the revision that an edit must name. */
@Injectable({ providedIn: 'root' })
export class Setpoints {
  readonly #bucket = bucket(jetstream(injectNats()), SETPOINTS, { codec: limitCodec });

  readonly entries = feed(
    this.#bucket.watch().pipe(
      scan(apply, { ready: false, entries: new Map() }),
      filter(({ ready }) => ready),
      map(({ entries }) => entries),
    ),
  );

  /** Rejects with `WRONG_SEQUENCE` if the limit is no longer at `revision`. */
  save(subject: string, limit: number, revision: number): Promise<number> {
    return this.#bucket.update(subject, limit, revision);
  }
}

function apply(state: Loading, event: KvEvent<number>): Loading {
  if (event.type === 'ready') return { ...state, ready: true };
  const entries = new Map(state.entries);
  if (event.type === 'put') entries.set(event.key, event);
  else entries.delete(event.key);
  return { ...state, entries };
}
