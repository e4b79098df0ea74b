import type { Observable } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { checkOption } from '../../errors/checks.js';
import { apiOf, type JetStream } from '../../jetstream/inner.js';
import { rollUpSettings } from '../../operators/rollups/roll-up-machine.js';
import type { FiguresOption } from '../../operators/windows/figures/figure.js';
import { checkJobName, windowsStream } from '../format/layout.js';
import type { RecordedWindow, RecordRollupOptions, StoredWindow } from '../historian-types.js';
import { windowOutput } from '../output/window-output.js';
import { awaitWindows } from '../read/find-windows.js';
import { runJob } from '../runner/run-job.js';
import { runSettings, sourcePlan } from '../runner/run-settings.js';
import { RollupMachine } from './rollup-machine.js';
import { shapeOfFigures, shapeOfSize } from './shapes.js';

/**
 * Merges the windows of the job `of` into longer ones, stores those under `name`, and emits each that it has stored.
 * A correction to the shorter windows gives a revision of the longer one.
 *
 * It is a job like that of `recordWindows`: cold, with one worker for each subscriber, and safe to kill. If `of` has
 * never run, it waits for that. It errors with `BAD_OPTION` if a window of `of` straddles an edge of `size`.
 *
 * @example
 * recordRollup(js, 'hours', { of: 'minutes', size: 3_600_000, figures: { made: increase() } });
 *
 * @see readWindows
 */
export function recordRollup<F extends FiguresOption = FiguresOption>(
  js: JetStream | NatsClient,
  name: string,
  options: RecordRollupOptions<F>,
): Observable<RecordedWindow<F>>;
export function recordRollup(
  js: JetStream | NatsClient,
  name: string,
  options: RecordRollupOptions,
): Observable<StoredWindow> {
  const api = apiOf(js);
  checkJobName(name);
  checkOption(Object(options) === options, 'options', 'an object with of and size', options);
  const { of, size, offset, figures } = options;
  checkOption(typeof of === 'string' && of !== name, 'of', 'the name of another job', of);
  checkJobName(of);
  const settings = runSettings(options);
  // It holds the windows of one `reviseFor`, which the limits of the other job bound.
  const rules = rollUpSettings({ size, offset, figures, maxEntries: Infinity });
  const stream = windowsStream(of);
  const { version } = settings;

  return runJob(api, name, {
    kind: 'rollup',
    shape: { stream, of, version, size: shapeOfSize(size), offset: offset ?? 0, figures: shapeOfFigures(figures) },
    fixed: ['stream', 'of', 'size', 'offset'],
    plan: sourcePlan(stream),
    settings,
    output: windowOutput,
    createMachine: () => new RollupMachine(of, rules),
    awaitSource: (context) => awaitWindows({ ...context, name: of }),
  });
}
