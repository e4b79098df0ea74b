import type { NatsClient } from 'reactive-nats';
import { recordWindows, type StoredWindow } from 'reactive-nats/historian';
import type { JetStream } from 'reactive-nats/jetstream';
import { fields } from 'reactive-nats/readings';
import type { Observable } from 'rxjs';
import { HISTORY, SPAN, WINDOW } from '../dashboard/src/app/plant/contract.js';
import { plantTags, readingOf } from '../plant/index.js';
import { READINGS } from './stores.js';

/** Every sensor of this plant measures a number, so anything else is a malformed payload. */
function numberOf(payload: unknown): number | null {
  const { value, success } = Object(payload) as Record<string, unknown>;
  if (success === false) return null;
  if (typeof value !== 'number') throw new Error('its value is no number');
  return value;
}

/** Stores the windows of the plant's readings while it is subscribed. `reject` hears of each late or malformed one. */
export function recordHistory(js: JetStream, reject: () => void): Observable<StoredWindow> {
  return recordWindows(js, HISTORY, {
    stream: READINGS,
    format: fields({ value: numberOf }),
    windows: { size: WINDOW, lateness: 1000, maxHold: WINDOW, staleAfter: SPAN, maxTags: 1000, onReject: reject },
    maxAge: 2 * SPAN,
    acceptTrimmed: true,
    onError: reject,
  });
}

/** Publishes the readings of the minutes before now, as if the plant had been running. */
export async function simulatePast(nats: NatsClient): Promise<void> {
  const step = 200;
  for (let time = Date.now() - SPAN - WINDOW; time < Date.now(); time += step) {
    for (const tag of plantTags) nats.publish(tag.subject, readingOf(tag, time));
  }
  await nats.flush();
}
