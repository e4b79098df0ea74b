import { asyncScheduler } from 'rxjs';
import { checkCallback, checkCount, checkFunction, checkOption } from '../../errors/checks.js';
import type { WindowOptions } from './window-options.js';

/** How many windows may overlap. Each sample leaves in that many of them. */
const MAX_OVERLAP = 10_000;
/** About 3,000 years. It keeps every window's bounds among the integers that a double holds exactly. */
const MAX_SPAN = 1e14;

function checkSpan(name: string, value: number, least: number, most = MAX_SPAN): void {
  const valid = typeof value === 'number' && value >= least && value <= most;
  checkOption(valid, name, `milliseconds, from ${least} up${most > MAX_SPAN ? '' : ' to 1e14'}`, value);
}

/** The options of a window operator, checked and with their defaults. */
export function windowSettings<T, V>(options: WindowOptions<T, V>) {
  checkOption(Object(options) === options, 'options', 'an object with size, tag and value', options);
  const { size, hop = size, offset = 0, lateness = 0, maxSkew = 15 * 60_000, tag, value, time, onReject } = options;
  const { idleTimeout = Infinity, staleAfter = Infinity, maxTags = 100_000, maxSamples = 10_000_000 } = options;
  const { emitEmpty = false, assumeUtc = false, timeUnit, scheduler = asyncScheduler } = options;
  checkSpan('size', size, 1);
  checkSpan('hop', hop, 1);
  checkOption(size / hop <= MAX_OVERLAP, 'hop', `at least size / ${MAX_OVERLAP}, the limit on overlap`, hop);
  checkOption(Number.isFinite(offset), 'offset', 'milliseconds', offset);
  checkSpan('lateness', lateness, 0);
  checkSpan('maxSkew', maxSkew, 0, Infinity);
  checkSpan('idleTimeout', idleTimeout, 1, Infinity);
  checkSpan('staleAfter', staleAfter, 1, Infinity);
  checkCount('maxTags', maxTags);
  checkCount('maxSamples', maxSamples);
  checkFunction('tag', tag);
  checkFunction('value', value);
  checkCallback('time', time);
  checkCallback('onReject', onReject);
  checkOption([undefined, 's', 'ms', 'us', 'ns'].includes(timeUnit), 'timeUnit', "'s', 'ms', 'us' or 'ns'", timeUnit);
  return {
    grid: { size, hop, offset },
    clock: { lateness, maxSkew, idleTimeout, scheduler, byArrival: !time },
    table: { staleAfter, maxTags, maxSamples },
    input: { tag, value, time, timeUnit, assumeUtc, onReject },
    emitEmpty,
  };
}

export type WindowSettings<T = never> = ReturnType<typeof windowSettings<T, unknown>>;
