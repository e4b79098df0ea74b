import { signal, untracked, type WritableSignal } from '@angular/core';
import { EMPTY, filter, type Observable } from 'rxjs';
import { connectionOf } from '../client/connection-of.js';
import { NatsError } from '../errors/nats-error.js';
import { Api } from '../jetstream/inner.js';
import { storeOn } from '../store/event-store.js';
import type {
  CodedError,
  Dispatched,
  DispatchOptions,
  EventStore,
  EventStoreOptions,
  RejectedEvent,
  StoreLogEntry,
  StoreView,
} from '../store/store-types.js';
import { flushBeforeClose } from './closing-client.js';
import type { Run } from './following.js';
import type { JetStreamHelperOptions } from './injection-context.js';
import type { Session } from './session.js';

/** The store behind `natsStore` for one user and one set of options. */
export class StoreRun<S, T> implements Run {
  readonly view: WritableSignal<StoreView<S, T>>;
  readonly error: WritableSignal<CodedError | undefined>;

  /** Missing if its options were refused. `error` then says why. */
  readonly store: EventStore<S, T> | undefined;
  #isUsed = false;

  constructor(
    private readonly session: Session,
    private readonly stream: string,
    options: EventStoreOptions<S, T> & JetStreamHelperOptions,
    private readonly onStart: (run: StoreRun<S, T>) => void,
  ) {
    const { initial } = options;
    let refusal: CodedError | undefined;
    try {
      this.store = storeOn(new Api(session.client, options.jetstream ?? {}), stream, optionsFor(session, options));
    } catch (error) {
      refusal = error as NatsError;
    }
    this.view = signal({ state: initial, confirmed: initial, pending: [], failed: [], status: 'loading' });
    this.error = signal(refusal);
  }

  throwIfRefused(): void {
    if (!this.store) throw this.error();
  }

  start(): void {
    const end = (error?: CodedError) =>
      untracked(() => {
        this.view.update((view) => (view.status === 'live' ? { ...view, status: 'stale' } : view));
        this.error.set(error);
      });
    this.#isUsed = true;
    this.onStart(this);
    const { store } = this;
    if (!store) return;
    const flush = () => (untracked(this.view).pending.length ? store.drain() : undefined);
    store.view$
      .subscribe({ next: (view) => untracked(() => this.view.set(view)), error: end, complete: end })
      .add(flushBeforeClose(this.session.client, flush));
  }

  stop(): void {
    // The client closes when its user leaves, which ends the drain.
    if (this.#isUsed) void this.store?.drain();
    else void this.store?.close();
  }

  dispatch(event: T, options?: DispatchOptions): Dispatched {
    if (this.store) return this.store.dispatch(event, options);
    const refused = Promise.reject(this.error());
    const saved = Promise.reject(this.error());
    saved.catch(() => {});
    return Object.assign(refused, { id: '', saved });
  }

  /** The last steps of a user who has left are kept from the page. */
  log(presentSession: () => Session): Observable<StoreLogEntry<T>> {
    return this.store?.log$.pipe(filter(() => presentSession() === this.session)) ?? EMPTY;
  }

  /** What the store rejects as its user leaves is kept from the page, which by then is the next user's. */
  rejected(presentSession: () => Session): Observable<RejectedEvent<T>> {
    const { session, stream } = this;
    const isForPage = ({ error }: RejectedEvent<T>) => {
      if (presentSession() === session) return true;
      const message = `The user has changed, and an event for ${stream} that was not saved is dropped.`;
      connectionOf(session.client).emit({ type: 'store-error', reason: 'event', stream, error, message });
      return false;
    };
    return this.store?.rejected$.pipe(filter(isForPage)) ?? EMPTY;
  }
}

function optionsFor<S, T>({ user }: Session, options: EventStoreOptions<S, T>): EventStoreOptions<S, T> {
  const { persist } = options;
  if (user === null) return { ...options, persist: undefined, subject: refuseSignedOut };
  if (user === undefined || !persist?.key) return options;
  return { ...options, persist: { ...persist, key: `${persist.key}:${encodeURIComponent(user)}` } };
}

function refuseSignedOut(): never {
  throw new NatsError('AUTH', 'Nobody is signed in, so the event is dropped.');
}
