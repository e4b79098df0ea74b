import type { SchedulerLike } from 'rxjs';
import { checkCallback, checkOption } from '../../errors/checks.js';
import type { Reading } from '../reading.js';
import type { RejectReason } from '../windows/window-options.js';
import { windowSettings } from '../windows/window-settings.js';

/** How `deriveTags`, `aggregateRuns` and `alarms` put readings in order of time. All durations are milliseconds. */
export interface OrderOptions {
  /** How long a reading waits for earlier ones. One that is further behind the greatest time seen is late. Default 0. */
  lateness?: number;
  /** After a silence of this length, time runs on from the greatest time seen, at the present's pace. Default: off. */
  idleTimeout?: number;
  /** A reading further ahead of its arrival is rejected. `Infinity` lets time run ahead of that. Default 15 minutes. */
  maxSkew?: number;
  /** Holding more readings errors the stream with `LIMIT`. Default 1 million. */
  maxSamples?: number;
  /** Called for each rejected reading of a tag that is used. If it throws, the stream errors. Default: a warning. */
  onReject?: (reading: Reading, reason: RejectReason) => void;
  /** The clock and the timer, for marble tests. Default `asyncScheduler`. */
  scheduler?: SchedulerLike;
}

/** The options, checked and with their defaults. Those that the windows have too are checked as theirs. */
export function orderSettings(options: OrderOptions) {
  checkOption(Object(options) === options, 'options', 'an object', options);
  const { lateness, idleTimeout, maxSkew, maxSamples = 1_000_000, onReject, scheduler } = options;
  checkCallback('onReject', onReject);
  const { clock } = windowSettings({ size: 1, lateness, idleTimeout, maxSkew, maxSamples, scheduler });
  return { clock, maxSamples, onReject };
}

export type OrderSettings = ReturnType<typeof orderSettings>;
