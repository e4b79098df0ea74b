import type { OperatorFunction } from 'rxjs';
import { checkOption } from '../../errors/checks.js';
import type { Reading } from '../reading.js';
import { figuresKind, type MaxHoldOf } from '../windows/figures-kind.js';
import type { FigureResults, FiguresOption } from '../windows/figures/figure.js';
import type { ReadingWindowOptions } from '../windows/window-options.js';
import { windowSettings } from '../windows/window-settings.js';
import type { QualityFigures } from '../windows/window-types.js';
import { orderOperator, type OrderPlan } from './order-operator.js';
import { orderSettings, type OrderOptions } from './order-options.js';
import { RunCutter, type Run, type RunsState } from './run-cutter.js';
import { TimeOrder } from './time-order.js';

/** Options of windows that would promise what runs do not do. */
const NOT_FOR_RUNS = ['size', 'hop', 'offset', 'reviseFor'];

/** Options of {@link aggregateRuns}. Those that it shares with `aggregateWindows` mean the same. */
export interface RunOptions<F extends FiguresOption = FiguresOption>
  extends OrderOptions, Pick<ReadingWindowOptions, 'maxHold' | 'staleAfter' | 'dropRepeats' | 'maxTags'> {
  /** The tag whose value names the run, such as a batch id or a machine's state. */
  by: string;
  /** Further figures by name, or a function from a tag to those. */
  figures?: F;
}

/**
 * Cuts a stream of readings into runs: windows that go by a tag, with the figures of `aggregateWindows`.
 *
 * A run begins when `by` gets a new good value, and ends at the next one. Its `label` is that value as text. Bad readings
 * of `by` end no run. There are no corrections: input that is later than `lateness` is rejected as `'late'`. When the
 * source completes, the open run is emitted with `partial: true`, and ends at the last reading.
 *
 * @example
 * readings$.pipe(aggregateRuns({ by: 'batch', lateness: 2000, figures: { made: increase() } }));
 *
 * @see aggregateWindows, for windows that go by time
 */
export function aggregateRuns<F extends FiguresOption = FiguresOption>(
  options: RunOptions<F>,
): OperatorFunction<Reading, Run<FiguresOption extends F ? QualityFigures : QualityFigures & FigureResults<F>>>;
export function aggregateRuns(options: RunOptions): OperatorFunction<Reading, Run<QualityFigures>> {
  return orderOperator(runsPlan(options));
}

/** Throws `BAD_OPTION`. */
export function runsPlan(options: RunOptions, maxHoldOf?: MaxHoldOf): OrderPlan<Run<QualityFigures>, RunsState> {
  const settings = orderSettings(options);
  const { by, figures, maxHold, staleAfter, dropRepeats, maxTags, maxSamples } = options;
  checkOption(typeof by === 'string', 'by', 'the name of a tag', by);
  for (const [name, value] of Object.entries(options)) {
    checkOption(value === undefined || !NOT_FOR_RUNS.includes(name), name, 'left out for runs', value);
  }
  const windows = windowSettings<Reading>({ size: 1, maxHold, staleAfter, dropRepeats, maxTags, maxSamples });
  const rules = { by, table: windows.table, kind: figuresKind(windows, figures, maxHoldOf) };
  return { settings, start: (emit, warn) => new TimeOrder(settings, new RunCutter(rules, emit, warn), warn) };
}
