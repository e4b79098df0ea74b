import { catchError, defer } from 'rxjs';
import { planOf, readStream, type ReadView } from '../jetstream/inner.js';
import { asStored, inStore, type Store } from './layout.js';

/** An ordered read of the subjects that `filterIn` gives, under the name that they have in the store's stream. */
export function readStore<T, Marker>(
  store: Store,
  from: 'first' | 'last-per-subject',
  filterIn: (named: Store) => string,
  view: ReadView<T, Marker>,
) {
  return defer(() => {
    const plan = planOf(store.stream, from, { filter: filterIn(store) });
    plan.mayBeRenamed = true;
    plan.opened = (info) => {
      if (info) plan.filters = [filterIn(asStored(store, info))];
    };
    return readStream(store.api, plan, view);
  }).pipe(catchError(inStore(store)));
}
