import type { Observable } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { checkOption } from '../../errors/checks.js';
import { apiOf, type JetStream } from '../../jetstream/inner.js';
import type { FiguresOption } from '../../operators/windows/figures/figure.js';
import type { WithRevisions } from '../../operators/windows/window-options.js';
import { checkJobName } from '../format/layout.js';
import type {
  ListedWindow,
  RecordedWindow,
  RecordOptions,
  RecordRunsOptions,
  StoredWindow,
} from '../historian-types.js';
import { runJob } from '../runner/run-job.js';
import { runsJob } from './runs-job.js';
import { windowJob } from './window-job.js';

/**
 * Cuts the readings in a stream into runs, as `aggregateRuns` does, and stores each under `name` when it ends.
 * `readWindows` reads them, with `label`. Otherwise it behaves like the overload with `size`.
 *
 * @example
 * recordWindows(js, 'batches', { stream: 'PLANT', format: fields({ text: true }), windows: { by: 'batch' } });
 */
export function recordWindows<F extends FiguresOption = FiguresOption>(
  js: JetStream | NatsClient,
  name: string,
  options: RecordRunsOptions<F>,
): Observable<ListedWindow<F> & { readonly label: string }>;
/**
 * Cuts the readings of the listed tags into windows, and stores those under `name`. A `'counter'` gets `increase`, and a
 * `'state'` gets `timeInState`. Otherwise it behaves like the overload without `tags`.
 */
export function recordWindows<F extends FiguresOption = FiguresOption>(
  js: JetStream | NatsClient,
  name: string,
  options: RecordOptions<F> & { tags: readonly unknown[] },
): Observable<ListedWindow<F>>;
/**
 * Cuts the readings in a stream into windows, and stores those under `name`. With `reviseFor`, a window is stored again,
 * with a higher `revision`, when late readings change it. Otherwise it behaves like the overload without `reviseFor`.
 */
export function recordWindows<F extends FiguresOption = FiguresOption>(
  js: JetStream | NatsClient,
  name: string,
  options: RecordOptions<F> & { windows: WithRevisions },
): Observable<RecordedWindow<F> & { readonly revision: number }>;
/**
 * Cuts the readings in a stream into windows, stores those under `name`, and emits each that it has stored.
 *
 * It is cold: each subscriber is a worker. One worker holds the lease and resumes from the last checkpoint, and the
 * others are standbys for failover. Windows are stored exactly once: whenever workers are killed, the result equals
 * that of one uninterrupted run. It retries during outages and while a stream is full, and completes when the client
 * closes. It errors with `BAD_RESUME` if the options do not fit what is stored (see `evolve`), and with `EVENTS_MISSED`
 * or `STREAM_RECREATED` if the source has lost what it needs.
 *
 * @example
 * recordWindows(js, 'minutes', { stream: 'PLANT', format: litmus(), windows: { size: 60_000, lateness: 2_000 } });
 *
 * @see readWindows
 */
export function recordWindows<F extends FiguresOption = FiguresOption>(
  js: JetStream | NatsClient,
  name: string,
  options: RecordOptions<F>,
): Observable<RecordedWindow<F>>;
export function recordWindows(
  js: JetStream | NatsClient,
  name: string,
  options: RecordOptions | RecordRunsOptions,
): Observable<StoredWindow> {
  const api = apiOf(js);
  checkJobName(name);
  checkOption(Object(options) === options, 'options', 'an object with stream, format and windows', options);
  checkOption(Object(options.windows) === options.windows, 'windows', 'an object with size or by', options.windows);
  return runJob(api, name, isForRuns(options) ? runsJob(api, options) : windowJob(api, name, options));
}

function isForRuns(options: RecordOptions | RecordRunsOptions): options is RecordRunsOptions {
  return 'by' in options.windows && options.windows.by !== undefined;
}
