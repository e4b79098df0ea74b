import { Observable, type OperatorFunction } from 'rxjs';
import { createWarner } from '../../errors/warner.js';
import { listen } from '../listen.js';
import { sampleIntake, type WindowKind } from './sample-intake.js';
import { WindowCutter } from './window-cutter.js';
import type { WindowSettings } from './window-settings.js';
import { windowTimer } from './window-timer.js';
import type { TimeWindow } from './window-types.js';

/** What the window operators share: a cutter and a timer for each subscriber. `window-cutter` tells how they work. */
export function windowOperator<T, R>(
  settings: WindowSettings<T>,
  kind: WindowKind<R>,
): OperatorFunction<T, TimeWindow<R>> {
  const { byArrival, hasReceived, scheduler } = settings.clock;

  return (source) =>
    new Observable((subscriber) => {
      const warn = createWarner(() => scheduler.now());
      const cutter = new WindowCutter(settings, kind.createTrack, subscriber, warn);
      const timer = windowTimer(cutter, settings.clock, subscriber);
      const accept = sampleIntake(settings, kind, cutter, warn, timer);

      if (settings.emitEmpty && byArrival && !hasReceived) {
        timer.read();
        cutter.beginAt(cutter.clock.greatest);
        timer.afterInput();
      }

      function next(input: T): void {
        accept(input);
        timer.afterInput();
      }

      function complete(): void {
        if (!hasReceived) cutter.advance(scheduler.now());
        cutter.finish();
        subscriber.complete();
      }

      listen(subscriber, source, next, complete);
    });
}
