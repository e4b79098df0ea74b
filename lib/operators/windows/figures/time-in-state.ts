import { heldFor } from '../slices.js';
import type { TrackRules } from '../track.js';
import type { FigureWindow, RunningFigure, StatefulFigure } from './figure.js';
import { checkCalled, createTrack } from './running-track.js';

/** One tag's states between two window edges. The last such stretch before the windows is kept for its `held`. */
interface Stretch {
  edge: number;
  firstTime: number;
  lastTime: number;
  /** The last value as it was sent, or `undefined` if it was bad. */
  held: unknown;
  /** The time in each state from `firstTime` to `lastTime`. Each counts as a sample towards `maxSamples`. */
  totals: Map<unknown, number>;
}

/** Returns how many states are new in their stretch. */
function addSample(stretches: Stretch[], rules: TrackRules, time: number, value: number, sent: unknown): number {
  const held = Number.isNaN(value) ? undefined : (sent ?? value);
  const last = stretches.at(-1);
  if (!last || time >= last.edge) {
    stretches.push({ edge: rules.grid.edgeAfter(time), firstTime: time, lastTime: time, held, totals: new Map() });
    return 0;
  }
  if (time < last.lastTime) return 0;
  const states = last.totals.size;
  credit(last.totals, last.held, Math.min(time - last.lastTime, rules.maxHold));
  last.lastTime = time;
  last.held = held;
  return last.totals.size - states;
}

function credit<K>(totals: Map<K, number>, state: K | undefined, span: number): void {
  if (state !== undefined && span > 0) totals.set(state, (totals.get(state) ?? 0) + span);
}

function release(stretches: Stretch[], { tally }: TrackRules, edge: number): void {
  let before = 0;
  for (; before < stretches.length && stretches[before].edge <= edge; before++) {
    tally.samples -= stretches[before].totals.size;
    stretches[before].totals.clear();
  }
  if (before > 1) stretches.splice(0, before - 1);
}

function read(settled: Stretch[], rules: TrackRules, { log, from, to, start, end, until }: FigureWindow) {
  const stretches = [...settled];
  const last = to ? stretches.pop() : undefined;
  if (last) stretches.push({ ...last, totals: new Map(last.totals) });
  for (let place = from; place < to; place++) {
    addSample(stretches, rules, log.pairs[2 * place], log.pairs[2 * place + 1], log.sent?.[place]);
  }

  const totals = new Map<string, number>();
  let before: Stretch | undefined;
  function holdUntil(time: number): void {
    if (before?.held === undefined || start - before.lastTime >= rules.staleAfter) return;
    credit(totals, String(before.held), heldFor(before.lastTime, rules.maxHold, start, time));
  }
  for (const stretch of stretches) {
    if (stretch.firstTime >= end) break;
    if (stretch.firstTime >= start) {
      holdUntil(stretch.firstTime);
      stretch.totals.forEach((span, state) => credit(totals, String(state), span));
    }
    before = stretch;
  }
  holdUntil(until);
  return Object.fromEntries(totals);
}

function merge(sum: Record<string, number> = {}, part: Record<string, number>): Record<string, number> {
  for (const [state, span] of Object.entries(part)) {
    // A state may have any name, `__proto__` too.
    if (Object.hasOwn(sum, state)) sum[state] += span;
    else Object.defineProperty(sum, state, { value: span, enumerable: true, writable: true, configurable: true });
  }
  return sum;
}

/**
 * A figure for `aggregateWindows`: a record from each state to the milliseconds for which it was the tag's known value.
 * A state is a reading's `text`, or else `String(value)`. A state of 0 ms has no key.
 *
 * A tag with this figure may have text for its values. No samples are held for it, but each state between two window
 * edges counts as one towards `maxSamples`.
 *
 * @example
 * aggregateWindows({ size: 3_600_000, maxHold: 60_000, figures: { states: timeInState() } });
 */
export function timeInState(): RunningFigure<Record<string, number>> & { readonly takesText: true };
export function timeInState(argument?: unknown): StatefulFigure<Record<string, number>> & { readonly takesText: true } {
  checkCalled('timeInState', argument);
  return {
    options: { name: 'timeInState' },
    takesText: true,
    createTrack,
    create: (): Stretch[] => [],
    add(stretches: Stretch[], rules, time, value, sent) {
      rules.tally.samples += addSample(stretches, rules, time, value, sent);
    },
    endAt(stretches: Stretch[], edge) {
      const last = stretches.at(-1);
      if (last?.edge === Infinity) last.edge = edge;
    },
    release,
    read,
    merge,
  };
}
