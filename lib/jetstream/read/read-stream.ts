import { Observable } from 'rxjs';
import { frameReader, type Decoder, type FrameReader } from '../../client/codecs.js';
import { decodeError, type DecodeError } from '../../client/decode-errors.js';
import { closedError } from '../../engine/connection.js';
import { checkOption } from '../../errors/checks.js';
import { refuseOfficialOptions } from '../../errors/official-options.js';
import { checkSubject } from '../../protocol/subjects.js';
import type { Api } from '../api.js';
import { checkName } from '../names.js';
import { OrderedReader } from './ordered-reader.js';
import type { ReadPlan } from './read-plan.js';
import { checkHeartbeat } from '../pull/puller.js';
import { checkStart, type StartPosition } from './start-position.js';
import { DeliveredMessage, type StreamMessage } from '../stream-message.js';

/** What every ordered read takes. */
export interface ReadOptions<T = Uint8Array> {
  /** Reads only these subjects or patterns. Several need nats-server 2.10, and must not overlap. Default: all. */
  filter?: string | readonly string[];
  /** Default `bytes`. */
  codec?: Decoder<T>;
  /** Milliseconds between the server's signs of life. After two are missed, the read recovers. Default 2,000. */
  heartbeat?: number;
}

/** Messages for each pull. An Observable holds none of them, so this only sets how often the server is asked. */
export const BATCH = 4096;

const OFFICIAL_OPTIONS = {
  filter_subjects: 'filter',
  filter_subject: 'filter',
  deliver_policy: 'from',
  opt_start_seq: 'from: { seq }',
  opt_start_time: 'from: { time }',
  headers_only: 'headersOnly',
  idle_heartbeat: 'heartbeat',
  callback: 'subscribe',
};

export function planOf(stream: string, from: StartPosition, options: ReadOptions<unknown>): ReadPlan {
  refuseOfficialOptions(options, OFFICIAL_OPTIONS);
  const { filter, heartbeat } = options;
  const filters = filter === undefined ? [] : [...new Set([filter].flat())].sort();
  checkOption(filter === undefined || filters.length, 'filter', 'at least one subject', filter);
  for (const each of filters) checkSubject(each, 'pattern', 'filter');
  checkStart(from);
  const chase = from === 'last-per-subject';
  return { stream: checkName('stream', stream), filters, from, heartbeat: checkHeartbeat(heartbeat), chase };
}

export interface ReadView<T, Marker> {
  codec: Decoder<T> | undefined;
  /** Reads each frame in place of `codec`. */
  read?: FrameReader<T>;
  follow: boolean;
  /** Throws to end the stream. What it returns is emitted. */
  undecodable(error: DecodeError, message: StreamMessage<undefined>): Marker | void;
  /** Emitted once, when the read has caught up. */
  marker?: Marker;
  /** Emitted in place of the event on `events$`, when messages were removed before they were read. */
  missed?: Marker;
  /** Called when the link or the consumer is gone. With this, `marker` also follows each recovery. */
  interrupted?: (() => void) | undefined;
  /** It takes over from a read that JetStream has answered, so a silence at its start is an outage. */
  hasRun?: boolean | undefined;
  /** Lets a reader that holds messages set the pace. It is handed the function to call when credit returns. */
  pace?(pull: () => void): () => number;
}

/** The one source under `replay` and the views of a bucket. */
export function readStream<T, Marker = never>(
  api: Api,
  plan: ReadPlan,
  view: ReadView<T, Marker>,
): Observable<StreamMessage<T> | Marker> {
  const read = view.read ?? frameReader(view.codec);
  return new Observable((subscriber) => {
    let isOver = false;
    const reader: OrderedReader = new OrderedReader(api, plan, {
      finite: !view.follow,
      hasRun: !!view.hasRun,
      interrupted: view.interrupted,
      credit: view.pace?.(() => reader.pull()) ?? (() => BATCH),
      message(frame, delivery) {
        if (isOver) return;
        let data: T;
        try {
          data = read(frame);
        } catch (cause) {
          try {
            const standIn = view.undecodable(
              decodeError(frame, cause),
              new DeliveredMessage(frame, delivery, undefined),
            );
            return standIn ? subscriber.next(standIn) : undefined;
          } catch (error) {
            return subscriber.error(error);
          }
        }
        subscriber.next(new DeliveredMessage(frame, delivery, data));
      },
      caughtUp() {
        if (view.marker) subscriber.next(view.marker);
        isOver = !view.follow;
        // A gap is reported before the read completes.
        if (isOver) reader.head.afterCheck(() => subscriber.complete());
      },
      trimmed(next, first) {
        if (view.missed) return subscriber.next(view.missed);
        const message = `Messages ${next} to ${first - 1} of the stream ${plan.stream} were removed before they were read.`;
        api.connection.emit({ type: 'gap', reason: 'retention', subject: plan.filters[0], message });
      },
      error: (error) => subscriber.error(error),
      closed: () => (view.follow ? subscriber.complete() : subscriber.error(closedError())),
    });
    reader.start(subscriber);
  });
}
