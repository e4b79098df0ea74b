import { filter, lastValueFrom, Subject, takeUntil, tap } from 'rxjs';
import { holdOpen, type NatsClient } from '../node.js';
import { drainIfConnected } from './connection.js';
import type { Destination } from './destination.js';
import type { Feed } from './feed.js';
import type { Notes } from './notes.js';
import { publishWindows } from './publishing.js';

/** How long the messages in flight may take, before the open windows are printed without them. */
const IN_FLIGHT_TIMEOUT = 3000;

interface Setup {
  readonly output: Destination;
  readonly notes: Notes;
  readonly publishesCorrections: boolean;
  readonly stop: AbortSignal;
}

/** Runs a feed through the windows until it ends or `stop` is aborted, and then drains the client. */
export async function summarize(nats: NatsClient, feed: Feed, setup: Setup): Promise<void> {
  const { output, stop } = setup;
  const cutOff = new Subject<void>();
  const failure = new AbortController();
  const stopped = AbortSignal.any([stop, failure.signal]);

  const windows = lastValueFrom(
    nats.observe(feed.subjects).pipe(
      takeUntil(cutOff),
      filter((message) => message.subject !== feed.publish),
      feed.windows,
      tap((window) => output.add(window)),
      publishWindows(nats, feed.publish, setup),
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

  // Draining completes the stream, which sends the open windows out as partial ones.
  const timer = setTimeout(() => cutOff.next(), IN_FLIGHT_TIMEOUT);
  try {
    await drainIfConnected(nats);
  } finally {
    clearTimeout(timer);
    cutOff.next();
  }
  await windows;
  if (feedError) throw feedError;
}
