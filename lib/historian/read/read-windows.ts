import { Observable, type Subscriber } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { closedError } from '../../engine/connection.js';
import { checkOption } from '../../errors/checks.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import {
  apiOf,
  leaderView,
  retry,
  retryDelay,
  type JetStream,
  type StreamInfo,
  type StreamMessage,
} from '../../jetstream/inner.js';
import { checkJobName, windowsStream } from '../format/layout.js';
import { damagedWindow } from '../format/window-text.js';
import type { ReadWindowsOptions, StoredWindow } from '../historian-types.js';
import { retried, type Context } from '../steps.js';
import { endsRange, findRange } from './find-range.js';
import { AT_END, readStretch } from './stored-messages.js';
import { PartsMissing, WindowAssembler, type Selection } from './window-assembler.js';

/**
 * The windows that `recordWindows` has stored under `name`, with `from <= start < to`, as `aggregateWindows` gave them.
 *
 * First comes the last revision of each, in order of `start`. With `follow: false` it then completes, and with
 * `follow: true` new windows and revisions come as they are stored. It is cold, and waits out any outage. If the job has
 * never run, `follow: true` waits for it, and `follow: false` errors with `STREAM_NOT_FOUND`. `Figures` is the type of
 * the job's further figures.
 *
 * @example
 * readWindows(js, 'minutes', { from: Date.now() - 3_600_000, tags: ['press1.temp'], follow: true });
 */
export function readWindows<Figures = unknown>(
  js: JetStream | NatsClient,
  name: string,
  options: ReadWindowsOptions,
): Observable<StoredWindow<Figures>> {
  const api = apiOf(js);
  checkJobName(name);
  checkOption(typeof options?.follow === 'boolean', 'follow', 'true or false', options?.follow);
  const { follow, tags } = options;
  const areNames = tags === undefined || (Array.isArray(tags) && tags.every((tag) => typeof tag === 'string'));
  checkOption(areNames, 'tags', 'an array of names', tags);
  const selection = {
    from: timeOf('from', options.from ?? -Infinity),
    to: timeOf('to', options.to ?? Infinity),
    tags: tags && new Set(tags),
  };

  return new Observable<StoredWindow>((subscriber) => {
    const { connection } = api;
    subscriber.add(
      connection.listen((signal) => {
        if (signal !== 'closed') return;
        if (follow && !connection.failure) subscriber.complete();
        else subscriber.error(connection.failure ?? closedError());
      }),
    );
    read({ api, name, life: subscriber }, selection, follow, subscriber).then(
      () => subscriber.complete(),
      (error) => subscriber.error(error),
    );
  }) as Observable<StoredWindow<Figures>>;
}

function timeOf(name: string, time: number | Date): number {
  const isTime = (typeof time === 'number' || time instanceof Date) && !Number.isNaN(+time);
  checkOption(isTime, name, 'a Date, or milliseconds since the epoch', time);
  return +time;
}

async function read(
  context: Context,
  selection: Selection,
  follow: boolean,
  subscriber: Subscriber<StoredWindow>,
): Promise<void> {
  const info = await (follow ? awaitWindows(context) : findWindows(context));
  if (!info) return;
  const { first, last } = await findRange(context, info, selection.from, selection.to);
  const assembler = new WindowAssembler(context.name, selection, subscriber);

  function take(message: StreamMessage | typeof AT_END): boolean {
    const head = message === AT_END ? undefined : assembler.add(message);
    const isOver = !!head && endsRange(head, selection.to);
    const hasAllStored = isOver || message === AT_END || message.seq >= last;
    if (hasAllStored) assembler.stopHolding();
    return follow ? !isOver : !hasAllStored;
  }

  let next = first;
  while (follow || next <= last) {
    try {
      return await readStretch(context, { stream: info.config.name, first: next, last, follow }, take);
    } catch (error) {
      if (!(error instanceof PartsMissing)) throw error;
      // The oldest window loses its first parts to retention before it loses its head.
      const { state } = await findWindows(context);
      if (state.first_seq <= error.first) throw damagedWindow(context.name, error.head, error);
      next = error.head + 1;
    }
  }
  assembler.stopHolding();
}

/** Waits for the job's first run, which may begin after the reader. It gives undefined if the client drains first. */
function awaitWindows(context: Context): Promise<StreamInfo | undefined> {
  const { api, name, life } = context;
  const look = async (tries: number) => (tries === 1 || api.connection.accepting ? findWindows(context) : undefined);
  function whileMissing(error: unknown, failures: number): number | false {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) return false;
    const message = `Waiting for the job ${name}. ${error.message}`;
    if (failures === 1) api.connection.emit({ type: 'retrying', subject: name, error, message });
    return retryDelay(failures);
  }
  return retry(api, look, whileMissing, life);
}

async function findWindows(context: Context): Promise<StreamInfo> {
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
