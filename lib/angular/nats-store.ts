import { computed, DestroyRef, runInInjectionContext, untracked, type Signal } from '@angular/core';
import { mergeMap, ReplaySubject, switchMap, type Observable } from 'rxjs';
import type {
  CodedError,
  Dispatched,
  DispatchOptions,
  EventStore,
  EventStoreOptions,
  FailedEvent,
  RejectedEvent,
  StoreLogEntry,
  StoreProgress,
  StoreStatus,
} from '../store/store-types.js';
import { following } from './following.js';
import {
  injectorFor,
  isOnServer,
  refuseReactiveContext,
  type InjectorOptions,
  type JetStreamHelperOptions,
} from './injection-context.js';
import { injectNats } from './provide-nats.js';
import { sessionsOf } from './session.js';
import { StoreRun } from './store-run.js';

/** Options of {@link natsStore}: those of `eventStore`. Where a function gives them, `injector` is a third argument. */
export interface NatsStoreOptions<S, T = Uint8Array> extends EventStoreOptions<S, T>, JetStreamHelperOptions {}

/** An event store as signals. None of them throws. */
export interface NatsStore<S, T = Uint8Array> extends Pick<EventStore<S, T>, 'retry' | 'discard' | 'drain' | 'clear'> {
  /** The confirmed state with the pending events folded on top. */
  readonly value: Signal<S>;
  readonly status: Signal<StoreStatus>;
  readonly pending: Signal<readonly T[]>;
  /** The last 200 rejected events that have not been retried or discarded. They survive a reload. */
  readonly failed: Signal<readonly FailedEvent<T>[]>;
  /** Only while the store catches up, if that takes a while. */
  readonly progress: Signal<StoreProgress | undefined>;
  /** Why the store has ended, such as a missing stream, or `undefined`. `value` then stays as it was. */
  readonly error: Signal<CodedError | undefined>;
  /** Emits each rolled-back event, also of the next user's store. Completes after the caller is destroyed. */
  readonly rejected$: Observable<RejectedEvent<T>>;
  /** Emits each step in the life of each event, for logging. It lasts as long as `rejected$`. */
  readonly log$: Observable<StoreLogEntry<T>>;
  /** As `EventStore.dispatch`. While nobody is signed in, it rejects with `AUTH`. */
  dispatch(event: T, options?: DispatchOptions): Dispatched;
  /** The revision of a subject that `value` shows, for `basedOn`. Reading it is tracked, as for a signal. */
  revisionOf(subject: string): number;
}

/**
 * `eventStore` as signals. It restarts when a signal that the `options` function reads changes, and for each
 * user of a `session`, whose id it adds to `persist.key`. When the caller is destroyed, it sends the pending events
 * and then closes, after 30 s at the latest.
 *
 * @example
 * readonly board = natsStore('TASKS', { codec: json<TaskEvent>(), initial: {}, reduce, subject });
 */
export function natsStore<S, T = Uint8Array>(
  stream: string,
  options: NatsStoreOptions<S, T> | (() => NatsStoreOptions<S, T>),
  context: InjectorOptions = {},
): NatsStore<S, T> {
  refuseReactiveContext('natsStore', 'options');
  const isFixed = typeof options !== 'function';
  const injector = injectorFor('natsStore', { injector: context.injector ?? (isFixed ? options.injector : undefined) });
  const { session, canChange } = sessionsOf(injectNats({ injector }));
  const onServer = isOnServer(injector);
  const runs = new ReplaySubject<StoreRun<S, T>>(1);

  const { current, started } = following(injector, canChange || !isFixed, () => {
    const given = isFixed ? options : runInInjectionContext(injector, options);
    return new StoreRun(session(), stream, onServer ? { ...given, persist: undefined } : given, (run) =>
      runs.next(run),
    );
  });
  injector.get(DestroyRef).onDestroy(() => runs.complete());
  if (isFixed) started().throwIfRefused();

  const view = computed(() => current().view());
  const presentSession = () => untracked(session);
  return {
    value: computed(() => view().state),
    status: computed(() => view().status),
    pending: computed(() => view().pending),
    failed: computed(() => view().failed),
    progress: computed(() => view().progress),
    error: computed(() => current().error()),
    rejected$: runs.pipe(mergeMap((run) => run.rejected(presentSession))),
    log$: runs.pipe(switchMap((run) => run.log(presentSession))),
    dispatch: (event, dispatchOptions) => untracked(() => started().dispatch(event, dispatchOptions)),
    revisionOf(subject) {
      view();
      return current().store?.revisionOf(subject) ?? 0;
    },
    retry: (id) => untracked(() => started().store?.retry(id) ?? Promise.resolve(undefined)),
    discard: (id) => untracked(async () => (await started().store?.discard(id)) ?? false),
    drain: (drainOptions) => untracked(async () => started().store?.drain(drainOptions)),
    clear: () => untracked(async () => started().store?.clear()),
  };
}
