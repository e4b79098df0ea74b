// In line protocol and in Telegraf's JSON, a metric's quality is one more field.
import { checkOption } from '../errors/checks.js';
import { isGood } from './json-values.js';
import { GOOD, severityOf } from './opc-ua-status.js';

/** Telegraf's OPC UA inputs end their field with the status code, as in `OK (0x0)`. An unknown code stands alone. */
const STATUS_CODE = /(?:^|\()(0x[0-9a-f]{1,8})\)?$/i;
const LONGEST_CODE = '(0x00000000)'.length;
const BAD_SYMBOL = /^(Status)?(Bad|Uncertain)/i;

export function checkQualityField(good: unknown): void {
  checkOption(good === undefined || (typeof good === 'string' && good), 'good', 'the name of a field', good);
}

/** What a field says of the metric's other fields, or `undefined` if it holds no quality. `named` is the option. */
function qualityIn(field: string, value: unknown, named: string | undefined): boolean | undefined {
  if (field !== named && field !== 'Quality' && field !== 'quality') return undefined;
  const code = typeof value === 'string' ? STATUS_CODE.exec(value.slice(-LONGEST_CODE)) : null;
  if (code) return severityOf(Number(code[1])) === GOOD;
  if (field !== named) return undefined;
  return isGood(value) && !(typeof value === 'string' && BAD_SYMBOL.test(value));
}

/** False if `splitQuality` would find nothing. */
export function mayHoldQuality(fields: object, named: string | undefined): boolean {
  return 'Quality' in fields || 'quality' in fields || (named !== undefined && named in fields);
}

/** Takes the quality out of a metric's fields. `good` is `undefined` if they hold none. */
export function splitQuality<Value>(
  fields: [field: string, value: Value][],
  named: string | undefined,
): { good: boolean | undefined; others: [field: string, value: Value][] } {
  let good: boolean | undefined;
  const others = fields.filter(([field, value]) => {
    const quality = qualityIn(field, value, named);
    if (quality !== undefined && good !== false) good = quality;
    return quality === undefined;
  });
  return { good, others };
}
