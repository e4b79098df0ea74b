import { parseJson } from './json-payload.js';
import { readingValue } from './json-values.js';

/** As `printf` and Python's `str` write them. */
const NON_FINITE = /^[+-]?(nan|inf)$/i;
/** What begins like this is damaged JSON, and no word. */
const JSON_START = /^["{[]/;

/**
 * JSON, or one of the bare values that many MQTT devices send: `+5`, `.5`, `007`, `nan` or `ON`. Other bare text is an
 * error, unless `takesText` says otherwise.
 */
export function parsePayload(source: string, takesText: (text: string) => boolean): unknown {
  try {
    return parseJson(source);
  } catch (error) {
    const bare = source.trim();
    const value = NON_FINITE.test(bare) ? null : (switchIn(bare) ?? readingValue(bare));
    if (typeof value !== 'string' || (bare && !JSON_START.test(bare) && takesText(bare))) return value;
    throw error;
  }
}

/** A bare value as text, where its spelling says more than its value, as in `007`, `1.10` or `ON`. */
export function asSpelled(payload: unknown, source: string): unknown {
  if (typeof payload !== 'number' && typeof payload !== 'boolean') return payload;
  const bare = source.trim();
  return String(payload) === bare ? payload : bare;
}

/** True for `"ON"`, and false for `"OFF"`. */
export function switchIn(sent: unknown): boolean | undefined {
  return sent === 'ON' || sent === 'OFF' ? sent === 'ON' : undefined;
}
