import { Observable, type Subject } from 'rxjs';
import type { NatsClient } from '../client/client-api.js';
import { timeoutIn } from '../errors/checks.js';
import { apiOf, type Api, type JetStream } from '../jetstream/inner.js';
import { RunningStore } from './running-store.js';
import { settingsOf } from './store-settings.js';
import type { EventStore, EventStoreOptions, StoreView } from './store-types.js';

const DRAIN_TIMEOUT = 30_000;

/**
 * Event-sourced state that can be written to. Updates are optimistic: a dispatched event shows at once, is queued
 * while offline, and is stored exactly once or rejected.
 *
 * With `persist`, the state and the pending events survive a reload. The store starts at its first
 * subscriber or `dispatch`, and runs until `close()` or the client's end.
 *
 * @example
 * const task = subjectTemplate('tasks.{id}');
 * const board = eventStore(js, 'TASKS', {
 *   filter: task.pattern,
 *   codec: json<TaskEvent>(),
 *   initial: {},
 *   reduce: (tasks, { data }) => ({ ...tasks, [data.id]: data.title }),
 *   subject: (event) => task.fill({ id: event.id }),
 * });
 */
export function eventStore<S, T = Uint8Array>(
  js: JetStream | NatsClient,
  stream: string,
  options: EventStoreOptions<S, T>,
): EventStore<S, T> {
  return storeOn(apiOf(js), stream, options);
}

/** {@link eventStore} without a `JetStream`, whose other methods a page would download for nothing. */
export function storeOn<S, T>(api: Api, stream: string, options: EventStoreOptions<S, T>): EventStore<S, T> {
  const store = new RunningStore(settingsOf(api, stream, options));
  const { changes, views, outcomes } = store.core.presenter;

  const view$ = new Observable<StoreView<S, T>>((subscriber) => {
    let last: StoreView<S, T> | undefined;
    // A subscriber may dispatch. Always handing out the newest view keeps the others from stepping back.
    function show(): void {
      if (last === views.view) return;
      last = views.view;
      subscriber.next(last);
    }
    store.start();
    subscriber.add(
      changes.subscribe({
        next: show,
        error: (error) => subscriber.error(error),
        complete: () => subscriber.complete(),
      }),
    );
    show();
  });

  function starting<V>(source: Subject<V>): Observable<V> {
    return new Observable((subscriber) => {
      source.subscribe(subscriber);
      store.start();
    });
  }

  return {
    view$,
    rejected$: starting(outcomes.rejections),
    log$: starting(outcomes.log),
    dispatch: (event, options = {}) => store.dispatch(event, options),
    revisionOf: (subject) => store.core.commands.revisionOf(subject),
    retry: (id) => store.retry(id) ?? Promise.resolve(undefined),
    discard: (id) => store.discard(id),
    async drain(options = {}) {
      return store.drain(timeoutIn(options, DRAIN_TIMEOUT));
    },
    close: () => store.close(),
    clear: () => store.clear(),
  };
}
