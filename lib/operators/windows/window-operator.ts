import { Observable, type OperatorFunction } from 'rxjs';
import { messageOf, show } from '../../errors/nats-error.js';
import { createWarner } from '../../errors/warner.js';
import { listen } from '../listen.js';
import { parseTime } from './sample-time.js';
import { WindowCutter, type CreateTrack } from './window-cutter.js';
import type { RejectReason, WindowOptions } from './window-options.js';
import { windowSettings } from './window-settings.js';
import type { TimeWindow } from './window-types.js';

const MENDS: Record<RejectReason, string> = {
  late: 'Its windows have closed: raise lateness',
  future: "It is more than maxSkew ahead: check the device's clock and timeUnit",
  'bad-time': 'A time is a Date, a count since the epoch, or ISO 8601 with a zone or assumeUtc',
  'bad-value': 'Check the value selector',
  'bad-tag': 'A tag is a string',
};

/**
 * What the window operators share: from inputs to samples, or to rejections. `parseValue` returns NaN for a value
 * that it refuses; without it, any value is taken as it is.
 */
export function windowOperator<T, V, R>(
  options: WindowOptions<T>,
  createTrack: CreateTrack<V, R>,
  parseValue?: (value: unknown) => V,
): OperatorFunction<T, TimeWindow<R>> {
  const settings = windowSettings(options);
  const { tag: tagOf, time: timeOf, value: valueOf, timeUnit, assumeUtc, onReject } = settings.input;

  return (source) =>
    new Observable((subscriber) => {
      const cutter = new WindowCutter(settings, createTrack, subscriber);
      const warn = createWarner(() => settings.clock.scheduler.now());

      function reject(input: T, reason: RejectReason, culprit: unknown): void {
        cutter.rejected++;
        if (onReject) return onReject(input, reason);
        warn(reason, () => {
          const detail = culprit instanceof Error ? messageOf(culprit) : show(culprit);
          return `A sample was rejected as '${reason}' (${detail}). ${MENDS[reason]}. onReject hears of each one.`;
        });
      }

      function accept(input: T): void {
        let reason: RejectReason = 'bad-tag';
        let tag: unknown, stamp: unknown, raw: unknown;
        try {
          tag = tagOf(input);
          reason = 'bad-time';
          stamp = timeOf?.(input);
          reason = 'bad-value';
          raw = valueOf(input);
        } catch (error) {
          return reject(input, reason, error);
        }
        if (typeof tag !== 'string') return reject(input, 'bad-tag', tag);
        const time = timeOf ? parseTime(stamp, timeUnit, assumeUtc) : cutter.clock.read();
        if (Number.isNaN(time)) return reject(input, 'bad-time', stamp);
        const value = parseValue ? parseValue(raw) : (raw as V);
        if (parseValue && Number.isNaN(value)) return reject(input, 'bad-value', raw);
        const refusal = cutter.add(tag, time, value);
        if (refusal) reject(input, refusal, tag);
      }

      listen(subscriber, source, accept, () => cutter.complete());
    });
}
