import {
  filter,
  firstValueFrom,
  identity,
  lastValueFrom,
  map,
  pipe,
  Subject,
  takeUntil,
  tap,
  type MonoTypeOperatorFunction,
} from 'rxjs';
import { holdOpen, publishTo, type NatsClient } from '../node.js';
import type { Feed } from './feed.js';
import type { Output } from './output.js';
import type { Window } from './windows.js';

const DRAIN_TIMEOUT = 5000;
/** How long the messages in flight may take, before the open windows are printed without them. */
const IN_FLIGHT_TIMEOUT = 3000;

/** Each window once, in order, and without a revision: a subscriber that adds windows up must not get one twice. */
function firstEditions(): MonoTypeOperatorFunction<Window> {
  let newest = -Infinity;
  return pipe(
    filter(({ start }) => start > newest),
    map((window) => {
      newest = window.start;
      return { ...window, revision: undefined };
    }),
  );
}

/** Runs a feed through the windows until it ends or `stop` is aborted, and then drains the client. */
export async function summarize(
  nats: NatsClient,
  feed: Feed,
  { output, publishesCorrections, stop }: { output: Output; publishesCorrections: boolean; stop: AbortSignal },
): Promise<void> {
  const cutOff = new Subject<void>();
  const failure = new AbortController();
  const stopped = AbortSignal.any([stop, failure.signal]);

  const windows = lastValueFrom(
    nats.observe(feed.subjects).pipe(
      takeUntil(cutOff),
      filter((message) => message.subject !== feed.publish),
      feed.windows,
      tap((window) => output.print(window)),
      publishesCorrections ? identity : firstEditions(),
      feed.publish ? publishTo(nats, feed.publish) : identity,
      holdOpen(nats),
    ),
    { defaultValue: undefined },
  );
  windows.catch((error) => failure.abort(error));

  let feedError: unknown;
  try {
    await nats.flush();
    await feed.run(nats, stopped);
  } catch (error) {
    feedError = error;
  }

  // Draining completes the stream, which sends the open windows out as partial ones. Offline, it would only wait.
  const timer = setTimeout(() => cutOff.next(), IN_FLIGHT_TIMEOUT);
  try {
    if ((await firstValueFrom(nats.status$)).state === 'connected') await nats.drain({ timeout: DRAIN_TIMEOUT });
  } finally {
    clearTimeout(timer);
    cutOff.next();
  }
  await windows;
  if (feedError) throw feedError;
}
