// All that a store knows of snapshots, so that a page without `fromSnapshot` does not download the object store.
import type { Subscription } from 'rxjs';
import { checkOption } from '../../errors/checks.js';
import type { Api } from '../../jetstream/inner.js';
import type { Version } from '../record/event-row.js';
import type { StoreStart } from '../store-types.js';

export interface SnapshotQuery {
  readonly api: Api;
  readonly stream: string;
  /** The stream and its filters, as a fold's mark has them. */
  readonly source: string;
  readonly version: Version;
  /** A snapshot is of use only if it has come further than this sequence. */
  readonly after: number;
  readonly scope: Subscription;
}

export interface SnapshotLoader {
  /** The text of a confirmed state, if there is one that fits. It retries during any outage. */
  load(query: SnapshotQuery): Promise<string | undefined>;
}

export const loaders = /* @__PURE__ */ new WeakMap<StoreStart, SnapshotLoader>();

export function loaderOf(start: StoreStart): SnapshotLoader {
  const loader = loaders.get(start);
  checkOption(loader, 'start', 'the result of fromSnapshot(name)', start);
  return loader;
}
