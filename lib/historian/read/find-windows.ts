import { hasCode, NatsError } from '../../errors/nats-error.js';
import { leaderView, retry, retryDelay, type StreamInfo } from '../../jetstream/inner.js';
import { windowsStream } from '../format/layout.js';
import { retried, type Context } from '../steps.js';

/** The state of a job's stream of windows. Rejects with `STREAM_NOT_FOUND` if the job has never run. */
export async function findWindows(context: Context): Promise<StreamInfo> {
  const { api, name } = context;
  const stream = windowsStream(name);
  try {
    return await retried(context, (scope) => leaderView(api, stream, scope, { mayBeNew: true }), true);
  } catch (error) {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
    const fault = `No windows are stored under ${name}: there is no stream ${stream}`;
    throw new NatsError('STREAM_NOT_FOUND', `${fault}. Check the name, or run the job first.`, error);
  }
}

/** Waits for the job's first run, which may begin after the reader. It gives undefined if the client drains first. */
export function awaitWindows(context: Context): Promise<StreamInfo | undefined> {
  const { api, name, life } = context;
  const look = async (tries: number) => (tries === 1 || api.connection.accepting ? findWindows(context) : undefined);
  function whileMissing(error: unknown, failures: number): number | false {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) return false;
    const message = `Waiting for the job ${name} to start: there is no stream ${windowsStream(name)} yet.`;
    if (failures === 1) api.connection.emit({ type: 'retrying', subject: name, error, message });
    return retryDelay(failures);
  }
  return retry(api, look, whileMissing, life);
}
