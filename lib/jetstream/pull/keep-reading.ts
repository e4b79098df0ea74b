import { Subscription } from 'rxjs';
import { backoff } from '../../engine/backoff.js';
import { closedError, type Connection } from '../../engine/connection.js';
import { hasCode, type NatsError } from '../../errors/nats-error.js';
import { isTransient, type JetStreamError } from '../errors.js';

/** One try at reading, which lasts until a fault or the loss of the link. */
export interface Attempt {
  /** Closes when the attempt is over. */
  readonly scope: Subscription;
  /** Ends the attempt. Another follows if the error may pass. With none, another follows at once. */
  failed(error?: unknown): void;
  /** Says that the server has delivered, which resets the backoff. */
  healthy(): void;
}

export interface ReadEnd {
  error(error: unknown): void;
  /** The client has drained or closed. */
  closed(): void;
}

/** A cluster that is recovering may call a stream or consumer missing for a moment. It is believed when it says so this often. */
const MISSING_ANSWERS = 8;
const LONGEST_PAUSE = 1000;
const TOO_MANY_CONSUMERS = 10026;

/**
 * Runs `read` whenever there is a link and no attempt, one at a time, until `life` closes.
 * A reconnect starts the next attempt at once.
 */
export function keepReading(
  connection: Connection,
  subject: string,
  life: Subscription,
  end: ReadEnd,
  read: (attempt: Attempt) => Promise<void>,
): void {
  let current: Subscription | undefined;
  let failures = 0;
  let missingAnswers = 0;
  let hasRun = false;

  function replace(): Subscription {
    current?.unsubscribe();
    life.add((current = new Subscription()));
    return current;
  }

  function start(): void {
    const scope = replace();
    if (scope.closed || !connection.online || !connection.accepting) return;
    function failed(error: unknown): void {
      if (!scope.closed && !connection.isClosed) recover(error);
    }
    read({ scope, failed, healthy }).then(() => (hasRun = true), failed);
  }

  function healthy(): void {
    failures = 0;
    missingAnswers = 0;
  }

  function recover(error: unknown): void {
    if (!error) return start();
    const missing = hasCode(error, 'STREAM_NOT_FOUND', 'CONSUMER_NOT_FOUND', 'STREAM_RECREATED');
    // What has worked can work again: a node may be shutting down, or still count the consumer that is being replaced.
    const { status, err_code } = error as JetStreamError;
    const inFlux = status >= 500 || err_code === TOO_MANY_CONSUMERS || hasCode(error, 'JETSTREAM_DISABLED');
    const mayPass =
      isTransient(error) ||
      (hasRun && (inFlux || (missing && connection.info?.cluster && ++missingAnswers < MISSING_ANSWERS)));
    if (!mayPass) return end.error(error);
    replace().add(connection.clock.after(Math.min(backoff(++failures), LONGEST_PAUSE), start));
    const message = `Trying ${subject} again. ${(error as NatsError).message}`;
    connection.emit({ type: 'retrying', subject, error: error as NatsError, message });
  }

  connection.start();
  if (!connection.accepting) throw closedError();
  life.add(
    connection.listen((signal) => {
      if (connection.failure) end.error(connection.failure);
      else if (signal === 'drained' || signal === 'closed') end.closed();
      else if (signal === 'up' || signal === 'down') start();
    }),
  );
  start();
}
