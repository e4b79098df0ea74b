import { Observable } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import { closedError, type Request } from '../../engine/connection.js';
import { hasCode, type NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { isTransient } from '../errors.js';
import { reportRetry, retryDelay } from '../retry/retry.js';
import { ackIn, tryPublish, whyNoStream, type PublishAck } from './publish.js';
import type { SendWindow } from './send-window.js';

/** Tries without responders, after which the server is asked whether the stream exists at all. */
const TRIES_BEFORE_LOOKUP = 4;
/** The bytes per millisecond at which a large message is given time to cross: 10 KB/s. */
const SLOWEST_RATE = 10;

/** What the messages of one `persistTo` share. */
export interface Pipe {
  readonly api: Api;
  readonly retryFor: number;
  readonly window: SendWindow;
  /**
   * After an ack, a lack of responders is taken for an election. Asking would mislead then: the server knows no stream
   * for a subject that it maps or imports, and none at all while it shuts down.
   */
  hasAck: boolean;
}

/** Tries one message until it is stored. Each try waits for its turn in the pipe's window. */
export function storeOne(pipe: Pipe, request: Request): Observable<PublishAck> {
  const { api, retryFor, window } = pipe;
  const { connection } = api;
  const { subject, payload, headers } = request;
  const bytes = subject.length + headers.length + payload.length;
  return new Observable((subscriber) => {
    let cancel: Cancel | undefined;
    let failures = 0;
    let deadline = 0;
    let { timeout } = request;
    let likelyCause: NatsError | undefined;
    const sender = { bytes, send };

    function askForTurn(): void {
      if (connection.online) window.enter(sender, failures > 0);
    }

    function send(): void {
      deadline ||= connection.clock.now() + retryFor;
      const sent = tryPublish(api, { ...request, timeout }, (frame) => done(ackIn(frame, subject)), failed);
      if (sent) cancel = sent;
    }

    function done(ack: PublishAck): void {
      pipe.hasAck = true;
      window.settle(sender, true);
      subscriber.next(ack);
      subscriber.complete();
      window.admit();
    }

    function failed(error: unknown): void {
      window.settle(sender, false);
      retryOrEnd(error);
      window.admit();
    }

    function retryOrEnd(error: unknown): void {
      if (!isTransient(error)) return subscriber.error(error);
      const unanswered = hasCode(error, 'NO_RESPONDERS');
      const cause = (unanswered && !pipe.hasAck && likelyCause) || error;
      if (connection.clock.now() > deadline) return subscriber.error(cause);
      // A message that takes longer than its timeout to cross the link would otherwise be sent for ever.
      if (hasCode(error, 'TIMEOUT'))
        timeout = Math.min(timeout * 2, request.timeout + Math.floor(bytes / SLOWEST_RATE));
      cancel = connection.clock.after(retryDelay(++failures + 1), askForTurn);
      if (unanswered && !pipe.hasAck && failures === TRIES_BEFORE_LOOKUP) void lookUp();
      reportRetry(api, subject, cause);
    }

    /**
     * Only the JetStream that was asked for by name, or one without a domain, is believed at once. A leaf node that
     * has lost its uplink knows nothing of the hub's streams, and may have no JetStream at all.
     */
    async function lookUp(): Promise<void> {
      likelyCause = await whyNoStream(api, subject);
      const isBelieved = api.isRemote || !connection.info?.domain;
      if (isBelieved && !pipe.hasAck && likelyCause?.code === 'STREAM_NOT_FOUND') subscriber.error(likelyCause);
    }

    function stop(): void {
      cancel?.();
      window.leave(sender);
    }

    connection.start();
    const release = connection.hold();
    // Listeners are notified in the order in which they came, so a reconnect sends the messages in theirs.
    const stopListening = connection.listen((signal) => {
      if (signal === 'closed') subscriber.error(connection.failure ?? closedError());
      if (signal !== 'up' && signal !== 'down') return;
      stop();
      deadline = failures = 0;
      askForTurn();
    });
    askForTurn();
    return () => {
      stop();
      stopListening();
      release();
    };
  });
}
