import { asyncScheduler } from 'rxjs';
import { checkCallback, checkCount, checkFunction, checkOption } from '../../errors/checks.js';
import type { Reading } from '../reading.js';
import { regularGrid, type WindowGrid } from './window-grid.js';
import type { ReadingWindowOptions, SampleWindowOptions, WithText } from './window-options.js';

/** How many windows may overlap. Each sample leaves in that many of them. */
const MAX_OVERLAP = 10_000;
/** About 3,000 years. It keeps every window's bounds among the integers that a double holds exactly. */
const MAX_SPAN = 1e14;

const OF_READING = {
  tag: (reading: Reading) => reading.tag,
  value: (reading: Reading) => reading.value,
  time: (reading: Reading) => reading.time,
  good: (reading: Reading) => reading.good,
  received: (reading: Reading) => reading.received,
  text: (reading: Reading) => reading.text,
};

/** The options of either operator, in any of their forms. */
export type AnyWindowOptions<T> = (SampleWindowOptions<T> | ReadingWindowOptions<T & Reading>) & { figures?: unknown };

export function checkSpan(name: string, value: unknown, least: number, most = MAX_SPAN): asserts value is number {
  const valid = typeof value === 'number' && value >= least && value <= most;
  checkOption(valid, name, `milliseconds, from ${least} up${most > MAX_SPAN ? '' : ' to 1e14'}`, value);
}

export function gridOf(options: Pick<SampleWindowOptions<never>, 'size' | 'hop' | 'offset'>): WindowGrid {
  const { size, hop = size, offset = 0 } = options;
  if (typeof size === 'object' && size?.gridFor) {
    return size.gridFor(options);
  }
  checkSpan('size', size, 1);
  checkSpan('hop', hop, 1);
  checkOption(size / hop <= MAX_OVERLAP, 'hop', `at least size / ${MAX_OVERLAP}, the limit on overlap`, hop);
  checkOption(Number.isFinite(offset), 'offset', 'milliseconds', offset);
  return regularGrid(size, hop, offset);
}

function inputOf<T>(options: SampleWindowOptions<T> & WithText<T>) {
  const ofReadings = options.tag === undefined && options.value === undefined;
  const defaults = (ofReadings ? OF_READING : {}) as typeof options;
  const { tag = defaults.tag, value = defaults.value, time = defaults.time, good = defaults.good } = options;
  const { received = defaults.received, text = defaults.text, assumeUtc = false, timeUnit, onReject } = options;
  checkFunction('tag', tag);
  checkFunction('value', value);
  for (const [name, callback] of Object.entries({ time, good, received, text, onReject }))
    checkCallback(name, callback);
  checkOption([undefined, 's', 'ms', 'us', 'ns'].includes(timeUnit), 'timeUnit', "'s', 'ms', 'us' or 'ns'", timeUnit);
  // A reading's own times are milliseconds, however small. The unit of a device says nothing about times of arrival.
  const arrivalUnit = !time || timeUnit === 'ms' ? timeUnit : undefined;
  const selectors = { tag, value, time, good, received, text };
  return {
    ofReadings,
    /** Whether each selector reads the reading's member of its own name. */
    hasDefaultSelectors: Object.entries(OF_READING).every(([name, select]) => selectors[name as 'tag'] === select),
    tag,
    value,
    time,
    good,
    received,
    text,
    assumeUtc,
    onReject,
    timeUnit: time === defaults.time ? 'ms' : timeUnit,
    receivedUnit: received === defaults.received ? 'ms' : arrivalUnit,
  };
}

/** The options of a window operator, checked and with their defaults. */
export function windowSettings<T>(options: AnyWindowOptions<T>) {
  checkOption(Object(options) === options, 'options', 'an object with size', options);
  const { lateness = 0, maxSkew = 15 * 60_000, idleTimeout = Infinity, staleAfter = Infinity, figures } = options;
  const { maxHold = Infinity, reviseFor = 0, dropRepeats = false, emitEmpty = !!figures } = options;
  const { maxTags = 100_000, maxSamples = 10_000_000, scheduler = asyncScheduler } = options;
  const grid = gridOf(options);
  checkSpan('lateness', lateness, 0);
  checkSpan('reviseFor', reviseFor, 0);
  checkSpan('maxSkew', maxSkew, 0, Infinity);
  for (const [name, span] of Object.entries({ idleTimeout, staleAfter, maxHold })) checkSpan(name, span, 1, Infinity);
  checkCount('maxTags', maxTags);
  checkCount('maxSamples', maxSamples);
  checkOption(typeof dropRepeats === 'boolean', 'dropRepeats', 'true or false', dropRepeats);
  const input = inputOf(options as SampleWindowOptions<T>);
  const byArrival = !input.time;
  const hasReceived = !!input.received;
  const idles = idleTimeout < Infinity && !byArrival;
  const quality = !!input.good || options.maxHold !== undefined;
  const revises = options.reviseFor !== undefined;
  // Plain windows have only the options of `WindowOptions`. Their results are fixed to the last bit, also for samples
  // that are too old to be put in order, so they settle samples on a schedule of their own.
  const plain = !(quality || revises || hasReceived || dropRepeats || figures) && typeof options.size === 'number';
  const maxUnmoved = maxSamples / 2;
  return {
    clock: { lateness, reviseFor, maxSkew, idleTimeout, idles, scheduler, byArrival, hasReceived, maxUnmoved },
    table: { grid, staleAfter, maxHold, maxTags, maxSamples, dropRepeats, quality, plain },
    input,
    emitEmpty,
    revises,
  };
}

export type WindowSettings<T = never> = ReturnType<typeof windowSettings<T>>;
