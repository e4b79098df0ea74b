export { aggregateRuns, type RunOptions } from './ordered/aggregate-runs.js';
export type { AlarmEvent, AlarmRule } from './ordered/alarm-rules.js';
export { alarms } from './ordered/alarms.js';
export type { OrderOptions } from './ordered/order-options.js';
export type { Run } from './ordered/run-cutter.js';
export { aggregateWindows, type AggregatedWindow } from './windows/aggregate-windows.js';
export { boundedMap, type BoundedMapOptions } from './buffers/bounded-map.js';
export type { BufferLimits, Overflow } from './buffers/buffer-limits.js';
export { bufferMonitor, type BufferMonitor, type BufferStats } from './buffers/buffer-monitor.js';
export { calendar, type Calendar, type CalendarOptions } from './windows/calendar.js';
export { change } from './windows/figures/change.js';
export { collectWindows, type CollectedWindow } from './windows/collect-windows.js';
export type { Figure, FigureInput, Figures, FiguresOption, RunningFigure } from './windows/figures/figure.js';
export { increase, type IncreaseOptions } from './windows/figures/increase.js';
export { percentile } from './windows/figures/percentile.js';
export { timeInState } from './windows/figures/time-in-state.js';
export { iterate, type BoundedIterator } from './buffers/iterate.js';
export { latestByKey, type LatestByKeyOptions } from './buffers/latest-by-key.js';
export { mergeWindows, type MergedFigures, type MergeOptions } from './rollups/merge-windows.js';
export { rollUp } from './rollups/roll-up.js';
export type { RollUpOptions } from './rollups/roll-up-machine.js';
export type { MergeableFigures, MergeableWindow } from './rollups/totals.js';
export type { Reading } from './reading.js';
export { resample, type ResampledWindow, type ResampleOptions } from './windows/resample.js';
export type {
  ReadingWindowOptions,
  RejectReason,
  SampleWindowOptions,
  TimeUnit,
  WindowOptions,
} from './windows/window-options.js';
export type {
  QualityFigures,
  QualitySamples,
  RevisedWindow,
  Sample,
  TagFigures,
  TagQuality,
  TagSamples,
  TimeWindow,
} from './windows/window-types.js';
