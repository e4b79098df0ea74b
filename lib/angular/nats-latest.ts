import { effect, NgZone, untracked } from '@angular/core';
import type { Decoder } from 'reactive-nats';
import { frameReader } from '../client/codecs.js';
import type { DecodeError } from '../client/decode-errors.js';
import { checkCallback, checkCount, checkDelay } from '../errors/checks.js';
import { checkName } from '../jetstream/inner.js';
import { following } from './following.js';
import { injectorFor, refuseReactiveContext, type JetStreamHelperOptions } from './injection-context.js';
import { LatestFeed } from './latest-feed.js';
import { LatestTable, type LatestValue, type Timer } from './latest-table.js';
import { injectNats } from './provide-nats.js';
import { sessionsOf } from './session.js';

/** Options of {@link natsLatest}. */
export interface NatsLatestOptions<T = Uint8Array> extends JetStreamHelperOptions {
  /** Default `bytes`. */
  codec?: Decoder<T>;
  /** Milliseconds after which a value is stale. Default: only an outage makes it so. */
  maxHold?: number;
  /** Starts from each subject's last message in this stream, also after a reconnect. */
  seed?: { stream: string };
  /** The most subjects that have a value. Further ones are left out, and reported. Default 100,000. */
  maxSubjects?: number;
  /** Called for each payload that cannot be decoded, in place of `events$`. Its subject keeps the value that it had. */
  onDecodeError?: (error: DecodeError) => void;
}

/** The newest value of many subjects. */
export interface NatsLatest<T = Uint8Array> {
  /**
   * The value of one subject, or `undefined`. A template or `computed` that reads it is re-evaluated only for that
   * subject, at most once a frame. It never throws.
   */
  get(subject: string): LatestValue<T> | undefined;
}

type SubjectList = string | readonly string[];

/**
 * One subscription for a table of rows. `subjects` is a pattern or a list, or a signal or other function that gives
 * one. An entry that is malformed or denied is reported on `events$`, and the rest continue.
 *
 * @example
 * readonly tags = natsLatest('plant.>', { codec: json<number>(), maxHold: 10_000 });
 * // In a row: {{ tags.get(subject)?.data }}
 */
export function natsLatest<T = Uint8Array>(
  subjects: SubjectList | (() => SubjectList | null | undefined),
  options: NatsLatestOptions<T> = {},
): NatsLatest<T> {
  refuseReactiveContext('natsLatest', 'subjects');
  const injector = injectorFor('natsLatest', options);
  const { session, canChange } = sessionsOf(injectNats({ injector }));
  const maxHold = checkDelay('maxHold', options.maxHold ?? Infinity);
  const maxSubjects = checkCount('maxSubjects', options.maxSubjects ?? 100_000);
  frameReader(options.codec);
  checkCallback('onDecodeError', options.onDecodeError);
  if (options.seed) checkName('stream', options.seed.stream);

  const zone = injector.get(NgZone, null);
  const after: Timer = (delay, task) => {
    const timer = zone ? zone.runOutsideAngular(() => setTimeout(task, delay)) : setTimeout(task, delay);
    return () => clearTimeout(timer);
  };
  const { current, started } = following(
    injector,
    canChange,
    () => new LatestFeed(session().client, new LatestTable<T>(maxHold, maxSubjects, after), options),
  );

  function select(): void {
    // A new user's feed needs the selection too.
    current();
    const selection = [(typeof subjects === 'function' ? subjects() : subjects) ?? []].flat();
    untracked(() => started().select(selection));
  }
  if (canChange || typeof subjects === 'function') effect(select, { injector });
  if (typeof subjects !== 'function') select();

  return { get: (subject) => current().table.get(subject) };
}
