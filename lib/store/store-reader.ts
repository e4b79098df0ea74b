// Finds the state from which a store's fold begins, keeps the fold going, and replaces it when it turns out to be void.
//
// A fold begins at the saved state, else at a snapshot, else at the first event. If the stream no longer continues one
// of these, the next is taken.
import { Subscription } from 'rxjs';
import { hasCode, messageOf, NatsError } from '../errors/nats-error.js';
import { ConfirmedState, type FoldedMessage } from './confirmed-state.js';
import type { FoldSettings, StoreSettings } from './store-settings.js';
import type { StoreStatus } from './store-types.js';

export interface ReaderListener<T> {
  /** `confirmed` is another fold than before. */
  replaced(): void;
  folded(message: FoldedMessage<T>): void;
  /** `end` is the stream's last sequence. */
  caughtUp(end: number): void;
  idle(): void;
  /** The store was live, and is cut off. */
  interrupted(): void;
  /** The stream is not the one that the store has read. The listener is to call `startAfresh`. */
  recreated(): void;
  /** Retention has removed events that the store had not read. A new fold follows. */
  missed(error: NatsError): void;
  report(error: NatsError): void;
  error(error: unknown): void;
}

export class StoreReader<S, T> {
  confirmed: ConfirmedState<S, T>;
  status: StoreStatus = 'loading';

  #reading: Subscription | undefined;
  #isStopped = false;

  constructor(
    private readonly settings: FoldSettings<S, T> & Pick<StoreSettings<S, T>, 'start' | 'version'>,
    private readonly listener: ReaderListener<T>,
  ) {
    this.confirmed = new ConfirmedState(settings);
  }

  /** Takes over a saved state, unless the fold has come as far by itself. Throws for damaged text. */
  restore(text: string): ConfirmedState<S, T> | undefined {
    if (this.status !== 'loading' || this.#isStopped) return undefined;
    const saved = new ConfirmedState(this.settings).restore(text);
    if (saved.reached < this.confirmed.reached) return undefined;
    const wasReading = !!this.#reading;
    this.#replace(saved);
    if (wasReading) this.start();
    return saved;
  }

  start(mayUseSnapshot = true): void {
    const { start, api } = this.settings;
    if (this.#isStopped || !api.connection.accepting) return;
    const reading = (this.#reading = new Subscription());
    if (!start || !mayUseSnapshot || !this.confirmed.isPartial) return this.#read(reading, false);
    void this.#snapshotAfter(this.confirmed.reached, reading).then((snapshot) => {
      if (reading.closed) return;
      if (snapshot) this.#replace(snapshot);
      this.#read((this.#reading = snapshot ? new Subscription() : reading), !!snapshot);
    });
  }

  startAfresh(mayUseSnapshot = true): void {
    this.#replace(new ConfirmedState(this.settings));
    this.start(mayUseSnapshot);
  }

  stop(): void {
    this.#isStopped = true;
    this.#reading?.unsubscribe();
  }

  #replace(confirmed: ConfirmedState<S, T>): void {
    this.#reading?.unsubscribe();
    this.confirmed = confirmed;
    this.status = confirmed.isPartial ? 'loading' : 'cached';
    this.listener.replaced();
  }

  async #snapshotAfter(reached: number, scope: Subscription): Promise<ConfirmedState<S, T> | undefined> {
    const { start, api, name, source, version } = this.settings;
    try {
      const text = await start!.load({ api, stream: name, source, version, after: reached, scope });
      if (text === undefined) return undefined;
      // Nobody has seen it as a state of this store, so it is no cached view.
      return Object.assign(new ConfirmedState(this.settings).restore(text), { isPartial: true });
    } catch (cause) {
      const message = `The snapshot cannot be used, so the store reads every event: ${messageOf(cause)}`;
      if (!scope.closed && !hasCode(cause, 'CLOSED')) this.listener.report(new NatsError('STORE', message, cause));
      return undefined;
    }
  }

  #read(life: Subscription, isSnapshot: boolean): void {
    const { listener, confirmed, settings } = this;
    const isResumed = confirmed.reached > 0;
    const { seq } = confirmed;
    confirmed.read(life, {
      folded: listener.folded,
      idle: listener.idle,
      caughtUp: (end) => {
        this.status = 'live';
        listener.caughtUp(end);
      },
      interrupted: () => {
        if (this.status !== 'live') return;
        this.status = 'stale';
        listener.interrupted();
      },
      error: (error) => {
        const isUntried = confirmed.isPartial && confirmed.seq === seq;
        const hasOtherStart = settings.acceptTrimmed || (!!settings.start && isResumed);
        if (isSnapshot && isUntried && hasCode(error, 'STREAM_RECREATED', 'EVENTS_MISSED'))
          return this.startAfresh(false);
        if (hasCode(error, 'STREAM_RECREATED')) return listener.recreated();
        if (!hasCode(error, 'EVENTS_MISSED') || !hasOtherStart) return listener.error(error);
        listener.missed(error);
        this.startAfresh();
      },
    });
  }
}
