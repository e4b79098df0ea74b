// An alarm event as a message. Its payload is the event's JSON, and the header `Alarm-Id` is `VERSION:TIME:NTH:SOURCE`.
// That is not `Nats-Msg-Id`, for the reasons in `appender.ts`.
import { NatsError } from '../../errors/nats-error.js';
import type { StoredMessage } from '../../jetstream/inner.js';
import type { AlarmEvent } from '../../operators/ordered/alarm-rules.js';
import { fromUtf8 } from '../../protocol/utf8.js';

const VERSION = 1;
const ID = 'Alarm-Id';

export const alarmsStream = (name: string): string => `ALARMS_${name}`;
export const alarmsPrefix = (name: string): string => `alarms.${name}`;

/** An event's place among those of its rule. It follows from the readings alone, so every worker gives it the same. */
export interface AlarmPlace {
  readonly time: number;
  /** How many earlier events of the rule have the same time. */
  readonly nth: number;
}

export interface PlacedAlarm extends AlarmPlace {
  readonly event: AlarmEvent;
}

export interface StoredAlarm extends PlacedAlarm {
  /** The sequence up to which the source had been read. */
  readonly source: number;
}

/** The place that follows `last`, at `time` if that is later. */
export function placeAfter(last: AlarmPlace | undefined, time: number): AlarmPlace {
  return !last || time > last.time ? { time, nth: 0 } : { time: last.time, nth: last.nth + 1 };
}

export function isAfter(place: AlarmPlace, other: AlarmPlace): boolean {
  return place.time > other.time || (place.time === other.time && place.nth > other.nth);
}

export function printAlarm({ event, time, nth, source }: StoredAlarm) {
  return { payload: JSON.stringify(event), headers: { [ID]: [VERSION, time, nth, source].join(':') } };
}

/** Gives undefined for a message that no job wrote. Throws `UNSUPPORTED` if a later release did. */
export function parseAlarm({ subject, headers, data }: StoredMessage): StoredAlarm | undefined {
  const [version, time, nth, source] = headers?.get(ID)?.split(':').map(Number) ?? [];
  if (version > VERSION) {
    throw new NatsError('UNSUPPORTED', `The alarms on ${subject} are of format ${version}. Upgrade reactive-nats.`);
  }
  if (![version, time, nth, source].every(Number.isFinite)) return undefined;
  try {
    return { event: { ...(JSON.parse(fromUtf8(data)) as AlarmEvent) }, time, nth, source };
  } catch {
    return undefined;
  }
}
