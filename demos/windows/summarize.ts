import { holdOpen, publishTo, type NatsClient } from 'reactive-nats';
import { aggregateWindows, type AggregatedWindow } from 'reactive-nats/operators';
import { count, filter, firstValueFrom, identity, lastValueFrom, Subject, takeUntil, tap } from 'rxjs';
import type { Feed } from './feed.js';
import type { Notes } from './notes.js';
import { payload } from './payload.js';

const DRAIN_TIMEOUT = 5000;
/** How long the messages in flight may take, before the open windows are printed without them. */
const IN_FLIGHT_TIMEOUT = 3000;

/** Runs a feed through the windows until it ends or `stop` is aborted, and then drains the client. */
export async function summarize(
  nats: NatsClient,
  feed: Feed,
  { print, notes, stop }: { print: (window: AggregatedWindow) => void; notes: Notes; stop: AbortSignal },
): Promise<void> {
  const cutOff = new Subject<void>();
  const failure = new AbortController();
  const stopped = AbortSignal.any([stop, failure.signal]);

  const windows = lastValueFrom(
    nats
      .observe(feed.subjects, {
        codec: payload,
        onDecodeError: (error) => notes.loss('undecodable', () => error.message),
      })
      .pipe(
        takeUntil(cutOff),
        filter((message) => message.subject !== feed.publish),
        aggregateWindows(feed.windows),
        tap(print),
        feed.publish ? publishTo(nats, feed.publish) : identity,
        holdOpen(nats),
        count(),
      ),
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
  const total = await windows;
  if (feedError) throw feedError;
  notes.say(`${total} window${total === 1 ? '' : 's'}${feed.publish ? `, published to ${feed.publish}` : ''}.`);
}
