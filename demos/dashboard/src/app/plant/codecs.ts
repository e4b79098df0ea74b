// Anybody on the bus can publish anything, so the page checks what it reads.
import { json, type Codec } from 'reactive-nats';
import type { AlarmEvent, Losses, Tag } from './contract';

type Fields = Record<string, unknown>;

const anyJson = json<unknown>();
const areTexts = (...values: unknown[]) => values.every((value) => typeof value === 'string');
const areNumbers = (...values: unknown[]) => values.every(Number.isFinite);

function checked<T>(name: string, fits: (fields: Fields, whole: unknown) => boolean): Codec<T> {
  const validate = (value: unknown) =>
    fits(Object(value), value) ? { value: value as T } : { issues: [{ message: `This is not ${name}` }] };
  return json<T>({ '~standard': { validate } });
}

/** A sensor's payload. Litmus Edge marks a failed read with `success: false`. */
export interface Reading {
  readonly value: number;
  readonly success?: unknown;
}

export const readingCodec = checked<Reading>(
  'a reading',
  ({ value, success }) => success === false || areNumbers(value),
);

/** A value of the setpoints bucket. */
export const limitCodec = checked<number>('a number', (_, whole) => areNumbers(whole));

/** A value of the tags bucket. */
export const tagCodec = checked<Tag>(
  'a tag',
  ({ subject, label, unit, decimals }) =>
    areTexts(subject, label, unit) && [0, 1, 2, 3, 4].includes(decimals as number),
);

export const lossesCodec = checked<Losses>('a count of losses', ({ dropped, rejected }) =>
  areNumbers(dropped, rejected),
);

/** Reads null for what is no alarm event, so that the list can say that it may be incomplete. */
export const alarmCodec: Codec<AlarmEvent | null> = { encode: anyJson.encode, decode: decodeAlarmEvent };

function decodeAlarmEvent(bytes: Uint8Array): AlarmEvent | null {
  try {
    const event: Fields = Object(anyJson.decode(bytes));
    const { type, id, subject, text } = event;
    const fits = type === 'raised' ? areTexts(subject, text) : type === 'cleared' || type === 'acknowledged';
    return fits && areTexts(id) ? (event as AlarmEvent) : null;
  } catch {
    return null;
  }
}
