import type { Observable } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { apiOf, type JetStream } from '../../jetstream/inner.js';
import type { FiguresOption } from '../../operators/windows/figures/figure.js';
import type { WithRevisions } from '../../operators/windows/window-options.js';
import { checkJobName } from '../format/layout.js';
import type { RecordedWindow, RecordOptions, StoredWindow } from '../historian-types.js';
import { runJob } from '../runner/run-job.js';
import { windowJob } from './window-job.js';

/**
 * Cuts the readings in a stream into windows, and stores those under `name`. With `reviseFor`, a window is stored again,
 * with a higher `revision`, when late readings change it. In all else it is as the signature without `reviseFor`.
 */
export function recordWindows<F extends FiguresOption = FiguresOption>(
  js: JetStream | NatsClient,
  name: string,
  options: RecordOptions<F> & { windows: WithRevisions },
): Observable<RecordedWindow<F> & { readonly revision: number }>;
/**
 * Cuts the readings in a stream into windows, stores those under `name`, and emits each that it has stored.
 *
 * It is cold: each subscriber is a worker. One worker has the job and goes on from where any earlier one stopped, and
 * the others stand by. However they are killed, the stored windows are those of one undisturbed run. It waits out
 * outages and a full stream, and completes when the client closes. It errors with `BAD_RESUME` if the options do not
 * fit what is stored (see `evolve`), and with `EVENTS_MISSED` or `STREAM_RECREATED` if the source has lost what it needs.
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
  options: RecordOptions,
): Observable<StoredWindow> {
  const api = apiOf(js);
  checkJobName(name);
  return runJob(api, name, windowJob(api, name, options));
}
