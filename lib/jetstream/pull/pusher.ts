// Receives from a push consumer: one that is given to `js.consume`, or that of an ordered read whose user may create
// consumers but not pull from them. Those are the permissions that the official clients need to watch a bucket.
//
// The server sets the pace here: it sends a window of some megabytes, and then asks whether it may continue. So the
// client's budget does not apply, and an owner without credit can only hold back the next window.
import type { Subscription } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { Api } from '../api.js';
import { Unanswered } from '../errors.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import type { DeliveryEvents } from './pull-events.js';
import { sortStatus } from './pull-status.js';
import { noteDelivery, seenIn } from './shared-state.js';
import { startWatchdog } from './watchdog.js';

/** Milliseconds that a backlog's next message may take to cross a link between servers. */
const LARGE_MESSAGE_TIME = 30_000;

/** In a deliver group, each heartbeat goes to one member, so none can count on it. */
export function sendsHeartbeats({ config }: ConsumerInfo): boolean {
  return !!config.idle_heartbeat && !config.deliver_group;
}

/** Receives until `scope` closes. Call `pull` when credit has returned. */
export function receivePushed(
  api: Api,
  info: ConsumerInfo,
  heartbeat: number,
  scope: Subscription,
  events: DeliveryEvents,
): { pull(): void } {
  const { connection } = api;
  const seen = seenIn(api, info.stream_name);
  const inbox = info.config.deliver_subject!;
  let hasBacklog = false;
  let wasAnswered = false;
  /** Where the server waits for flow control to be answered. */
  let flowSubject: string | undefined;
  let cancelFlow: Cancel | undefined;

  const alive = startWatchdog(connection, info.name, heartbeat, scope, {
    isWaiting: () => sendsHeartbeats(info),
    delay: () => (hasBacklog ? LARGE_MESSAGE_TIME : 0),
    silent(error) {
      const subject = info.config.durable_name ? inbox : `${api.prefix}.CONSUMER.MSG.NEXT.${info.stream_name}.*`;
      events.failed(wasAnswered ? error : new Unanswered(error, subject));
    },
  });

  function pull(): void {
    if (!flowSubject || scope.closed || events.credit() < 1) return;
    const request = { subject: flowSubject, rule: 'any', payload: '', headers: '', timeout: heartbeat } as const;
    flowSubject = undefined;
    // The server does not reply. This is a request only so that a denial or a missing import comes back here.
    const fail = (error: unknown) => hasCode(error, 'TIMEOUT') || events.failed(error);
    try {
      cancelFlow?.();
      cancelFlow = connection.request(request, { reply() {}, fail });
    } catch (error) {
      events.failed(error);
    }
  }

  function message(frame: MessageFrame): void {
    const { headers, reply } = frame;
    alive();
    wasAnswered = true;
    if (reply?.startsWith('$JS.ACK.')) {
      const delivery = noteDelivery(seen, reply);
      hasBacklog = delivery.pending > 0;
      return events.message(frame, delivery);
    }
    if (!headers) return;
    const outcome = sortStatus(headers.status, headers.description, info.name);
    if (outcome instanceof NatsError) throw outcome;
    flowSubject = reply ?? headers.get('Nats-Consumer-Stalled');
    if (flowSubject) pull();
    else events.idle(headers);
  }

  /** Unlike a pull, a subscription does not make a drain wait. */
  function holdDrain(): void {
    if (events.outlastsDrain?.()) scope.add(connection.hold());
  }

  const options = { queue: info.config.deliver_group, keep: !!events.outlastsDrain };
  scope.add(connection.subscribe(inbox, { message, end: (error) => error && events.failed(error) }, options));
  scope.add(() => cancelFlow?.());
  scope.add(connection.listen(holdDrain));
  holdDrain();
  return { pull };
}
