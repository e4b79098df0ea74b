import type { Subscription } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import type { Connection } from '../../engine/connection.js';
import { NatsError } from '../../errors/nats-error.js';

const MISSED_HEARTBEATS = 2;
/** From this size on, what was published may still be in flight, unseen in the system's buffers. */
const UPLOAD_BYTES = 16 * 1024;

export interface Watched {
  /** Whether the server owes a message or a heartbeat. */
  isWaiting(): boolean;
  /** Further milliseconds of silence to allow now, for a large message that crosses a link between servers. */
  delay(): number;
  silent(error: NatsError): void;
}

/**
 * Finds a consumer that has gone silent, until `scope` closes. Returns the function to call for each sign of life.
 *
 * On a slow link, a heartbeat waits behind whatever else arrives, and a pull behind whatever else is sent. So after a
 * missed heartbeat a PING follows them, and silence does not count while that is held up by bytes in either direction.
 * It counts beats, not time, so that throttled timers raise no false alarm.
 */
export function startWatchdog(
  connection: Connection,
  consumer: string,
  heartbeat: number,
  scope: Subscription,
  watched: Watched,
): () => void {
  let quietBeats = 0;
  let extraBeats = 0;
  let isPinging = false;
  /** The connection's counts at the last beat, and at the last PING that was answered. */
  let received = connection.receivedBytes;
  let confirmed = connection.publishedBytes;
  let cancel: Cancel;

  function beat(): void {
    cancel = connection.clock.after(heartbeat, beat);
    const isBusy = connection.receivedBytes > received || connection.publishedBytes > confirmed + UPLOAD_BYTES;
    received = connection.receivedBytes;
    if (!watched.isWaiting()) return;
    if (quietBeats === 0) extraBeats = 0;
    // When what was in flight has come, a heartbeat may be just behind it. So an allowance that has ended still
    // covers the beats so far, but no more: it can be minutes long, if the link had seemed very slow.
    extraBeats = Math.max(Math.min(extraBeats, quietBeats + 1), Math.floor(watched.delay() / heartbeat));
    if (isPinging && isBusy) {
      // A pull that arrives just ahead of the PING needs a whole beat more.
      extraBeats ||= 1;
      return;
    }
    quietBeats++;
    if (quietBeats === MISSED_HEARTBEATS && !isPinging) ping();
    if (quietBeats <= MISSED_HEARTBEATS + extraBeats) return;
    watched.silent(new NatsError('TIMEOUT', `The consumer ${consumer} sends no heartbeats.`));
  }

  function ping(): void {
    const published = connection.publishedBytes;
    isPinging = true;
    connection.roundTrip(() => {
      isPinging = false;
      confirmed = published;
    });
  }

  cancel = connection.clock.after(heartbeat, beat);
  scope.add(() => cancel());
  return () => {
    quietBeats = 0;
  };
}
