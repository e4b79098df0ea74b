import { checkOption } from '../../errors/checks.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';

const DURATIONS = /^(max_age|max_expires|ack_wait|backoff|idle_heartbeat|inactive_threshold|.*_(window|ttl|timeout))$/;
const MS_PER_MINUTE = 60_000;
const MS_PER_DAY = 86_400_000;

/** Refuses what the server would take for something else: NaN, which JSON turns into null, and milliseconds. */
export function checkConfig<T extends object>(config: T): T {
  for (const [field, values] of Object.entries(config)) {
    if (field === 'consumer_limits' && values) checkConfig(values);
    for (const value of [values].flat()) {
      checkOption(!Number.isNaN(value), field, 'a number', value);
      const isWrongUnit = DURATIONS.test(field) && looksLikeMilliseconds(value);
      checkOption(!isWrongUnit, field, 'nanoseconds (milliseconds times 1e6)', value);
    }
  }
  return config;
}

/** Whether `value` is a round time in milliseconds, and in nanoseconds a short and odd one. */
function looksLikeMilliseconds(value: unknown): boolean {
  if (typeof value !== 'number') return false;
  const meant = value / NANOS_PER_MS;
  if (!(meant > 0 && meant < MS_PER_MINUTE)) return false;
  if (meant < 1) return true;
  return Number.isInteger(meant) ? value % MS_PER_DAY === 0 && meant % 10 !== 0 : value % MS_PER_MINUTE === 0;
}
