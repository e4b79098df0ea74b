import { text } from '../client/codecs.js';

// Every JSON format parses here. JSON.parse does the work, and the text is rewritten only for what it gets wrong:
// the bare NaN and Infinity that Python writes, and integers with more digits than a number holds.
//
// Both patterns match strings first, so that what is inside one stays as it is. A string's closing quote is optional,
// or a payload that lacks it would be scanned again from each quote inside.
const STRING_OR_NON_FINITE = /("[^"\\]*(?:\\[^][^"\\]*)*"?)|-?Infinity|NaN/g;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\[^][^"\\]*)*"?|[\d.eE+-]+/g;
const LONG_INTEGER = /^[1-9]\d{15,}$/;
const BYTE_ORDER_MARK = 0xfeff;

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The text of a payload. Throws if it is empty or no UTF-8. */
export function payloadText(data: Uint8Array): string {
  if (data.length === 0) throw new Error('it is empty');
  const source = text.decode(data);
  return source.charCodeAt(0) === BYTE_ORDER_MARK ? source.slice(1) : source;
}

/** `JSON.parse`, with `null` for a bare NaN or Infinity. */
export function parseJson(source: string): unknown {
  try {
    return JSON.parse(source);
  } catch (error) {
    const rewritten = source.replace(STRING_OR_NON_FINITE, (_match, string?: string) => string ?? 'null');
    if (rewritten === source) throw error;
    return JSON.parse(rewritten);
  }
}

/** Parses again, with long integers as text, so that a time in nanoseconds keeps every digit. */
export function parseJsonExactly(source: string): unknown {
  return parseJson(source.replace(STRING_OR_NUMBER, (token) => (LONG_INTEGER.test(token) ? `"${token}"` : token)));
}

/** Whether `JSON.parse` may have rounded this value. */
export function mayBeRounded(value: unknown): value is number {
  return typeof value === 'number' && value > Number.MAX_SAFE_INTEGER;
}
