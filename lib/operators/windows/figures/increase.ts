import { checkOption } from '../../../errors/checks.js';
import type { FigureWindow, RunningFigure } from './figure.js';
import { checkCalled } from './running-track.js';
import { stepSum, type Level, type StepRule } from './step-sum.js';

/** A meter's fall of under this share of its reading is jitter. */
const METER_JITTER = 0.01;
/** A step at exactly `maxRate` must not be refused for its rounding. */
const ROUNDING = 1 + 1e-9;

/** Options of {@link increase}. */
export interface IncreaseOptions {
  /** The value at which the counter wraps to 0, such as 65,536 for 16 bits. Default: a fall is a reset. */
  rollover?: number;
  /** A fall of at most this much is jitter: it gains nothing, and the next step starts from the higher value. */
  tolerance?: number;
  /**
   * The most that the counter can gain in a second. A wrap that would need more is a reset. A rise that needs more is
   * measured from the value before the last fall if that fits, as after a false zero, and else gains nothing. So does a
   * reset that would need more. Default: no limit.
   */
  maxRate?: number;
}

/** Options of {@link meterIncrease}. */
export interface MeterOptions extends Omit<IncreaseOptions, 'tolerance'> {
  /** What the counter shows after a reset, if its values have an offset. Default 0. */
  zero?: number;
  /** Called once for each reset, at the latest when its window is cut. A figure that has it serves one tag. */
  onReset?: (reset: { time: number; from: number; to: number }) => void;
}

/**
 * A figure for `aggregateWindows`: what a counter gained.
 *
 * That is the sum of the steps between good samples, each in the window of its later sample, so tumbling windows add up
 * to the total. Steps span bad samples and `maxHold`, but not `staleAfter`. A fall is a reset and gains the new value,
 * or with `rollover` it gains `rollover - old + new`. It is 0 without a step. No samples are held for it.
 *
 * @example
 * aggregateWindows({ size: 3_600_000, figures: { made: increase({ rollover: 65_536, maxRate: 20 }) } });
 *
 * @see change, for a meter that may run backwards
 */
export function increase(options: IncreaseOptions = {}): RunningFigure<number> {
  checkOption(Object(options) === options, 'options', 'an object', options);
  checkCalled('increase', options);
  const { rollover, tolerance = 0, maxRate } = options;
  checkOption(Number.isFinite(tolerance) && tolerance >= 0, 'tolerance', 'a number from 0 up', tolerance);
  const step = counterStep({ rollover, maxRate }, (fall) => fall <= tolerance);

  /** Jitter hands a level on from sample to sample, so reading begins before a step that is too large to be jitter. */
  function firstNeeded({ log, from }: FigureWindow): number {
    if (maxRate) return 0;
    if (!tolerance) return from;
    for (let place = from; place > 0; place--) {
      const size = Math.abs(log.pairs[2 * place + 1] - log.pairs[2 * place - 1]);
      if (Number.isFinite(size) && size > 2 * tolerance) return place - 1;
    }
    return 0;
  }

  return stepSum({ name: 'increase', rollover, tolerance, ...(maxRate && { maxRate }) }, { step, firstNeeded });
}

/** The `increase` of the command and of tag lists, which know no counter's scale: a fall of under 1% is jitter. */
export function meterIncrease(options: MeterOptions = {}): RunningFigure<number> {
  const { rollover, maxRate, zero = 0 } = options;
  const step = counterStep(options, (fall, level) => fall < METER_JITTER * Math.abs(level - zero));
  return stepSum({ name: 'increase', rollover, maxRate, zero, jitter: METER_JITTER }, { step, firstNeeded: () => 0 });
}

function counterStep(options: MeterOptions, isJitter: (fall: number, level: number) => boolean): StepRule['step'] {
  const { rollover, maxRate, zero = 0, onReset } = options;
  for (const [name, value] of Object.entries({ rollover, maxRate })) {
    checkOption(value === undefined || (Number.isFinite(value) && value > 0), name, 'a number above 0', value);
  }
  const fits = (gain: number, span: number) => !maxRate || gain * 1000 <= maxRate * span * ROUNDING;
  /** A sample is stepped over again for each window that is read before it is settled. */
  let toldUpTo = -Infinity;

  function rise(from: Level, time: number, value: number): number {
    if (fits(value - from.level, time - from.time)) return value - from.level;
    const before = from.beforeFall;
    if (!before || value < before.level || !fits(value - before.level, time - before.time)) return 0;
    from.beforeFall = undefined;
    return value - before.level;
  }

  function fall(from: Level, time: number, value: number): number {
    const span = time - from.time;
    if (maxRate) from.beforeFall = { time: from.time, level: from.level };
    if (rollover && fits(rollover - from.level + value, span)) return rollover - from.level + value;
    if (onReset && time > toldUpTo) {
      toldUpTo = time;
      onReset({ time, from: from.level, to: value });
    }
    return fits(value - zero, span) ? value - zero : 0;
  }

  return (from, time, value) => {
    if (value < from.level && isJitter(from.level - value, from.level)) return undefined;
    const gain = value < from.level ? fall(from, time, value) : rise(from, time, value);
    from.level = value;
    return gain;
  };
}
