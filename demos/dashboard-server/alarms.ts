import { json } from 'reactive-nats';
import { readWindows, type StoredWindow } from 'reactive-nats/historian';
import { persistTo, type JetStream } from 'reactive-nats/jetstream';
import { bucket } from 'reactive-nats/kv';
import { mergeMap, withLatestFrom, type Observable } from 'rxjs';
import { ALARMS, HISTORY, SETPOINTS, type AlarmEvent } from '../dashboard/src/app/plant/contract.js';
import { plantTags } from '../plant/index.js';

/** Stores an event whenever a tag's mean crosses its high limit, or it falls silent or returns, while subscribed. */
export function raiseAlarms(js: JetStream): Observable<unknown> {
  const active = new Set<string>();
  // One empty window is no silence: after an outage, the late sensor's readings make a window of their own.
  const missed = new Map<string, number>();

  function* eventsOf({ tags }: StoredWindow, limits: ReadonlyMap<string, number>): Generator<AlarmEvent> {
    for (const { subject, unit } of plantTags) {
      const band = tags[subject]?.count ? tags[subject] : undefined;
      const limit = limits.get(subject) ?? Infinity;
      const misses = band ? 0 : (missed.get(subject) ?? 0) + 1;
      missed.set(subject, misses);
      yield* change(`silent ${subject}`, subject, misses > 1, 'No readings');
      if (band) yield* change(`high ${subject}`, subject, band.mean > limit, `Above the limit of ${limit} ${unit}`);
    }
  }

  function* change(id: string, subject: string, holds: boolean, text: string): Generator<AlarmEvent> {
    if (holds === active.has(id)) return;
    active[holds ? 'add' : 'delete'](id);
    yield holds ? { type: 'raised', id, subject, text } : { type: 'cleared', id };
  }

  return readWindows(js, HISTORY, { from: Date.now(), follow: true }).pipe(
    withLatestFrom(bucket(js, SETPOINTS, { codec: json<number>() }).snapshot()),
    mergeMap(([window, limits]) => eventsOf(window, limits)),
    persistTo(js, ALARMS.subject, { maxInFlight: 1, maxMessages: 1000 }),
  );
}
