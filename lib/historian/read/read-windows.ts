import { Observable, type Subscriber } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { closedError } from '../../engine/connection.js';
import { checkOption } from '../../errors/checks.js';
import { apiOf, type JetStream } from '../../jetstream/inner.js';
import type { Selection } from '../format/commit-reader.js';
import { HeldWindows, windowFrom, type HeldWindow } from '../format/held-windows.js';
import { checkJobName } from '../format/layout.js';
import type { ReadWindowsOptions, StoredWindow } from '../historian-types.js';
import type { Context } from '../steps.js';
import { awaitWindows, findWindows } from './find-windows.js';
import { readCommits } from './read-commits.js';

/**
 * The windows that `recordWindows` has stored under `name`, with `from <= start < to`, as `aggregateWindows` gave them.
 *
 * First comes the last revision of each, in order of `start`. With `follow: false` it then completes, and with
 * `follow: true` new windows and revisions come as they are stored. It is cold, and resumes after any outage. If the
 * job has never run, `follow: true` waits for it, and `follow: false` errors with `STREAM_NOT_FOUND`. `Figures` is the
 * type of the job's further figures.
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
  const areNames = Array.isArray(tags) && tags.every((tag) => typeof tag === 'string');
  checkOption(
    tags === undefined || areNames || typeof tags === 'function',
    'tags',
    'an array of names, or a test',
    tags,
  );
  const selection = {
    from: timeOf('from', options.from ?? -Infinity),
    to: timeOf('to', options.to ?? Infinity),
    tags: typeof tags === 'object' ? new Set(tags) : tags,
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
  const held = new HeldWindows();
  const emit = (window: HeldWindow) => subscriber.next(windowFrom(window));
  // Of the stored windows, each is emitted when no revision can follow. Later ones are emitted as they come.
  let isLive = false;

  await readCommits(context, info, selection, follow, {
    commit({ head, versions }) {
      for (const version of versions) {
        const window = held.apply(version);
        if (window && isLive) emit(window);
      }
      const settled = held.release(head.settled);
      if (!isLive) settled.forEach(emit);
    },
    caughtUp() {
      if (!isLive) held.list.forEach(emit);
      isLive = true;
    },
  });
}
