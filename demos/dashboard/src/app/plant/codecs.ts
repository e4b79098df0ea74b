// Anybody on the bus can publish anything, so the page checks what it reads.
import { json, type Codec } from 'reactive-nats';
import type { BoardEvent, Losses, Tag } from './contract';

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

export function isReading(payload: unknown): payload is Reading {
  const { value, success }: Fields = Object(payload);
  return success === false || areNumbers(value);
}

export function isTag(payload: unknown): payload is Tag {
  const { subject, label, unit, decimals }: Fields = Object(payload);
  return areTexts(subject, label, unit) && [0, 1, 2, 3, 4].includes(decimals as number);
}

export const readingCodec = checked<Reading>('a reading', isReading);

/** A value of the setpoints bucket. */
export const limitCodec = checked<number>('a number', (_, whole) => areNumbers(whole));

/** A value of the tags bucket. */
export const tagCodec = checked<Tag>('a tag', isTag);

export const lossesCodec = checked<Losses>('a count of losses', ({ dropped, rejected }) =>
  areNumbers(dropped, rejected),
);

/** Reads null for what is no alarm event, so that the list can say that it may be incomplete. */
export const alarmCodec: Codec<BoardEvent | null> = { encode: anyJson.encode, decode: decodeBoardEvent };

function decodeBoardEvent(bytes: Uint8Array): BoardEvent | null {
  try {
    const { type, name, tag, time }: Fields = Object(anyJson.decode(bytes));
    const isKnown = type === 'raised' || type === 'cleared' || type === 'acknowledged';
    const isTime = areNumbers(time) && areNumbers(new Date(time as number).getTime());
    return isKnown && areTexts(name, tag) && isTime ? ({ type, name, tag, time } as BoardEvent) : null;
  } catch {
    return null;
  }
}
