// Keeps work going through faults: a replay, a worker, or one step of a job or a transfer. This is where it learns that
// its link has dropped.
//
// The work runs in attempts, one at a time. At `down` the attempt's scope closes, which cancels its pull, timers and
// calls, and at `up` the next attempt begins. One that fails while the link is up, as when a leaf node loses its uplink,
// is retried for as long as `triesFor` allows. What an attempt does is up to its owner: see `read/ordered-reader.ts`,
// `consume/worker.ts` and `outlast.ts`.
import { Subscription } from 'rxjs';
import { closedError } from '../../engine/connection.js';
import { hasCode, type NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import {
  hasErrCode,
  isTransient,
  isUnheard,
  JetStreamError,
  TOO_MANY_CONSUMERS,
  TryAgain,
  Unanswered,
} from '../errors.js';
import { reportRetry, retry, retryDelay } from './retry.js';

/** One try, which lasts until a fault or the loss of the link. */
export interface Attempt {
  /** Closes when the attempt is over. */
  readonly scope: Subscription;
  /** Whether JetStream has been out of reach since it last delivered, although our own link may have stayed up. */
  readonly followsOutage: boolean;
  /** Ends the attempt. Another follows if the error may pass. With none, another follows at once. */
  failed(error?: unknown): void;
  /** Says that the server has delivered, which resets the backoff. */
  healthy(): void;
  /** Whether the read continues although the client drains. */
  outlastsDrain(): boolean;
}

export interface ReadEnd {
  error(error: unknown): void;
  /** The client has drained or closed. */
  closed(): void;
  /** The read ends by itself. It may then begin during a drain, and outlasts one that waits for a handler. */
  finite?: boolean;
  /** It is a later step of work for which JetStream has already answered, so a silence is an outage. */
  hasRun?: boolean;
}

/** How many failures in a row end a read, by their kind. */
const UNANSWERED_TRIES = 5;
const MISSING_TRIES = 8;
const UNEXPLAINED_TRIES = 15;

/**
 * Runs `read` whenever there is a link and no attempt, one at a time, until `life` closes.
 * A reconnect starts the next attempt at once.
 */
export function keepTrying(
  api: Api,
  subject: string,
  life: Subscription,
  end: ReadEnd,
  read: (attempt: Attempt) => Promise<void>,
): void {
  const { connection, isRemote } = api;
  let current: Subscription | undefined;
  let failures = 0;
  /** How often each limit of `triesFor` was met since the server last delivered. */
  const tries = new Map<number, number>();
  let hasRun = !!end.hasRun;
  let hasDelivered = false;
  let followsOutage = false;
  let outlastsDrain = !!end.finite && !connection.accepting;

  /** Gives up the present attempt or pause, and begins another. */
  function start(): void {
    current?.unsubscribe();
    const series = (current = new Subscription());
    life.add(series);
    const rule = (error: unknown) => !life.closed && delayAfter(error);
    retry(api, () => attempt(series), rule, series).catch((error: unknown) => life.closed || end.error(error));
  }

  /** It can only fail. */
  function attempt(series: Subscription): Promise<never> {
    return new Promise((_, reject) => {
      if (series.closed || !connection.online || !(connection.accepting || outlastsDrain)) return;
      const scope = new Subscription();
      series.add(scope);
      function failed(error: unknown): void {
        if (scope.closed || connection.isClosed) return;
        if (!error) return start();
        scope.unsubscribe();
        reject(error);
      }
      read({ scope, followsOutage, failed, healthy, outlastsDrain: () => outlastsDrain }).then(
        () => (hasRun = true),
        failed,
      );
    });
  }

  function healthy(): void {
    hasDelivered = true;
    followsOutage = false;
    if (failures) tries.clear();
    failures = 0;
  }

  /** How many attempts may end with such an error before it is believed. */
  function triesFor(error: unknown): number {
    const server = connection.info;
    if (error instanceof Unanswered && !hasDelivered) return UNANSWERED_TRIES;
    if (isTransient(error)) return Infinity;
    if (isUnheard(error)) {
      if (hasRun) return Infinity;
      if (!isRemote) return 1;
      // An uplink is down, or the domain is misspelt. A leaf node with JetStream has a domain of its own, as a rule.
      return server?.jetstream && !server.domain ? UNEXPLAINED_TRIES : Infinity;
    }
    // A full stream has the status of a fault that may pass, but it is the owner's to wait for room or not.
    if (!hasRun || hasCode(error, 'STREAM_FULL')) return 1;
    // What has worked can work again. The server may still count the consumer that is being replaced,
    if (hasErrCode(error, TOO_MANY_CONSUMERS)) return Infinity;
    // a node may be shutting down,
    if (error instanceof JetStreamError && error.status >= 500) return UNEXPLAINED_TRIES;
    // and a cluster that is recovering may miss for a moment what it has.
    const isMissing = hasCode(error, 'STREAM_NOT_FOUND', 'CONSUMER_NOT_FOUND', 'STREAM_RECREATED');
    return isMissing && server?.cluster ? MISSING_TRIES : 1;
  }

  function delayAfter(error: unknown): number | false {
    const limit = triesFor(error);
    const count = (tries.get(limit) ?? 0) + 1;
    tries.set(limit, count);
    if (count >= limit) return false;
    followsOutage ||= !(error instanceof TryAgain);
    if (!(error instanceof TryAgain && error.isRoutine)) reportRetry(api, subject, error as NatsError);
    return retryDelay(++failures);
  }

  connection.start();
  if (!connection.accepting && !outlastsDrain) throw closedError();
  life.add(
    connection.listen((signal) => {
      if (connection.failure) end.error(connection.failure);
      else if (signal === 'draining') outlastsDrain = !!end.finite && connection.hasHandlers;
      else if (signal === 'closed' || (signal === 'drained' && !outlastsDrain)) end.closed();
      else if (signal === 'up' || signal === 'down') start();
    }),
  );
  start();
}
