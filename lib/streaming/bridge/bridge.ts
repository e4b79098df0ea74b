import { concatMap, EMPTY, finalize, map, mergeAll, Observable, repeat, startWith, switchMap, take, tap } from 'rxjs';
import type { Subscription } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { apiOf, outlast, type JetStream } from '../../jetstream/inner.js';
import { checkOption } from '../../errors/checks.js';
import { checkSubject } from '../../protocol/subjects.js';
import { checkChannel } from '../errors.js';
import { readInOrder } from '../ordered.js';
import type { Streaming } from '../streaming-api.js';
import { subscriptionsOf } from '../streaming.js';
import type { Delivery } from '../subscriptions.js';
import type { Copy } from './bookmark.js';
import { Target } from './target.js';

const BOOKMARK_PERIOD = 1000;

/** Options of `bridgeToJetStream`. */
export interface BridgeOptions {
  channel: string;
  /** The subject of the copies. A stream must store it, and nothing else may publish to it. */
  subject: string;
  /** Continues, with a `gap` event, although the channel has lost messages that were not yet copied. Default false. */
  acceptTrimmed?: boolean;
}

/** A bridge's position in the channel and in the stream. */
export interface BridgeProgress {
  readonly channel: string;
  /** The channel is copied up to this sequence. It is 0 before the first copy. */
  readonly seq: number;
  readonly stream: string;
  /** The stream's sequence of that copy, or 0. */
  readonly streamSeq: number;
}

/**
 * Copies a channel into the stream that stores `subject`, each message once and in order, and then follows it. It
 * resumes from the last copy in the stream, and emits that position first and then after each message.
 * Errors with `STREAM_RECREATED` if the channel began again at 1, and with `EVENTS_MISSED` if it has lost messages.
 */
export function bridgeToJetStream(
  stan: Streaming,
  js: JetStream | NatsClient,
  options: BridgeOptions,
): Observable<BridgeProgress> {
  const subscriptions = subscriptionsOf(stan);
  const api = apiOf(js);
  checkOption(options, 'The options', '{ channel, subject }', options);
  const { channel, subject, acceptTrimmed = false } = options;
  checkChannel(channel);
  checkSubject(subject, 'literal');

  return new Observable((subscriber) => {
    const target = new Target(api, channel, subject);
    const progress = (copy: Copy | undefined) => ({
      channel,
      seq: copy?.seq ?? 0,
      stream: target.stream,
      streamSeq: copy?.streamSeq ?? 0,
    });

    /** Runs `step` through JetStream's outages. */
    function persistently<T>(step: (scope: Subscription) => Promise<T>, hasRun: boolean): Observable<T> {
      return new Observable((life) => {
        outlast(api, subject, life, { closed: () => subscriber.complete(), hasRun }, ({ scope }) => step(scope)).then(
          (result) => {
            life.next(result);
            life.complete();
          },
          (error: unknown) => life.error(error),
        );
      });
    }

    function copies(): Observable<Copy> {
      const backlog: Delivery[] = [];
      return readInOrder(subscriptions, { channel, from: 'first', after: target.copied, strict: !acceptTrimmed }).pipe(
        tap((delivery) => backlog.push(delivery)),
        concatMap((delivery) => {
          const wasInBatch = delivery !== backlog[0];
          // What is left after a drain or a close is read again by the next run.
          if (wasInBatch || !subscriptions.session.accepting) return EMPTY;
          return persistently((scope) => target.copy(backlog, scope), true).pipe(
            mergeAll(),
            tap(() => backlog.shift()?.ack()),
          );
        }),
      );
    }

    const saveBookmark = () => target.saveBookmark();
    subscriber.add(
      subscriptions.session.requests.after(BOOKMARK_PERIOD).pipe(take(1), repeat()).subscribe(saveBookmark),
    );

    return persistently((scope) => target.open(scope), false)
      .pipe(
        switchMap(() => copies().pipe(startWith(target.copied))),
        map(progress),
        finalize(saveBookmark),
      )
      .subscribe(subscriber);
  });
}
