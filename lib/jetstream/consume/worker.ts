// One subscriber of `js.consume`. Each attempt (see `keepTrying`) asks for the consumer's settings, and then pulls
// from it or subscribes to it. What is unsettled, what waits for credit and the pin all survive an attempt.
import { Subscription, type Subscriber, type TeardownLogic } from 'rxjs';
import type { FrameReader } from '../../client/codecs.js';
import { decodeError, type DecodeError } from '../../client/decode-errors.js';
import { checkOption } from '../../errors/checks.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import { isTransient, TryAgain } from '../errors.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { keepTrying, type Attempt } from '../retry/keep-trying.js';
import type { DeliveryEvents } from '../pull/pull-events.js';
import { isMisfit } from '../pull/pull-status.js';
import { startPulling } from '../pull/puller.js';
import { receivePushed, sendsHeartbeats } from '../pull/pusher.js';
import { HeldMessage, type ConsumerMessage } from './consumer-message.js';
import { checkPolicy, PIN_ID, type PriorityFields } from './priority.js';
import { PushQueue } from './push-queue.js';
import { repeat, RENEWALS_PER_ACK_WAIT } from './repeat.js';
import { Unsettled, type ConsumeLimits } from './unsettled.js';

/** The options of `js.consume`, checked and with their defaults. */
export interface WorkerSettings<T> extends ConsumeLimits {
  readonly read: FrameReader<T>;
  /** Throws to end the stream. */
  readonly onDecodeError: (error: DecodeError) => void;
  readonly heartbeat: number;
  readonly priority: PriorityFields;
}

/** Where no heartbeats come, the consumer is asked for after this many times `heartbeat`, to notice its deletion. */
const BEATS_PER_LOOKUP = 5;

export function runWorker<T>(
  api: Api,
  settings: WorkerSettings<T>,
  subscriber: Subscriber<ConsumerMessage<T>>,
): TeardownLogic {
  const { clock } = api.connection;
  const { stream, consumer, read, heartbeat, priority } = settings;
  const path = `${stream}.${consumer}`;
  const unsettled = new Unsettled(api, subscriber, settings, refill);
  const credit = () => unsettled.credit();
  const askInfo = (scope: Subscription) => api.call<ConsumerInfo>(`CONSUMER.INFO.${path}`, undefined, scope);
  let source: { pull(): void } | undefined;
  let pushed: PushQueue<T> | undefined;
  let pin: string | undefined;

  function emit(message: HeldMessage<T>): void {
    unsettled.add(message);
    subscriber.next(message);
  }

  function refill(): void {
    pushed?.flush(emit, () => credit() > 0);
    source?.pull();
  }

  function receive(frame: MessageFrame, delivery: Delivery): void {
    if (delivery.deliveries === 1) unsettled.order?.nothingDue(clock.now());
    if (unsettled.order?.delivered(delivery.seq, delivery.deliveries > 1) === false) return;
    let message: HeldMessage<T>;
    try {
      message = new HeldMessage(frame, delivery, read(frame), unsettled);
    } catch (cause) {
      try {
        settings.onDecodeError(decodeError(frame, cause));
      } catch (error) {
        return subscriber.error(error);
      }
      return new HeldMessage(frame, delivery, undefined, unsettled).term();
    }
    if (!pushed) return emit(message);
    pushed.add(message, frame.wireSize);
    refill();
  }

  /** Asks whether the consumer is still there. Unless it is paused, its silence means that nothing is due again. */
  function lookUp({ scope, failed }: Attempt): void {
    const now = clock.now();
    askInfo(scope).then(
      ({ paused }) => paused || credit() < 1 || unsettled.order?.nothingDue(now),
      (error: unknown) => isTransient(error) || failed(error),
    );
  }

  function startPushed(info: ConsumerInfo, attempt: Attempt, events: DeliveryEvents): void {
    const { scope } = attempt;
    const { deliver_group: group, idle_heartbeat: beat, ack_policy: policy } = info.config;
    checkOption(String(policy) !== 'flow_control', 'ack_policy', 'one for clients', policy);
    // Outside a group, each subscriber gets every message. After a reconnect, the other one may be our own old link.
    if (info.push_bound && !group && !pushed) {
      throw new TryAgain(`The consumer ${path} has a worker. To share it, give it a deliver_group.`);
    }
    const queue = (pushed ??= new PushQueue(path, settings.maxBytes));
    source = receivePushed(api, info, beat ? beat / NANOS_PER_MS : Infinity, scope, events);
    scope.add(repeat(clock, unsettled.ackWait / RENEWALS_PER_ACK_WAIT, () => queue.renew()));
    if (!sendsHeartbeats(info)) scope.add(repeat(clock, heartbeat * BEATS_PER_LOOKUP, () => lookUp(attempt)));
  }

  async function start(attempt: Attempt): Promise<void> {
    const { scope, failed, healthy } = attempt;
    let denial: NatsError | undefined;
    const info = await askInfo(scope).catch((error: unknown) => {
      if (!hasCode(error, 'PERMISSION_DENIED')) throw error;
      // A user who may pull but not ask goes by the server's default settings.
      denial = error;
      return { stream_name: stream, name: consumer, config: {} } as ConsumerInfo;
    });
    // On 2.10, the replicas of a new consumer answer before they have a leader. Until then, no server receives a pull.
    if (info.cluster && !info.cluster.leader) throw new TryAgain(`The consumer ${path} has no leader yet.`);
    const { config } = info;
    if (!denial) checkPolicy(priority, config);
    const isPinning = denial ? !!priority.group : config.priority_policy === 'pinned_client';
    unsettled.configure(info);
    const events: DeliveryEvents = {
      credit,
      message(frame, delivery) {
        healthy();
        // The server adds the pin after the message's own headers, which may have one from an earlier delivery.
        if (isPinning) pin = frame.headers?.getAll(PIN_ID).at(-1);
        receive(frame, delivery);
      },
      idle() {
        healthy();
        if (unsettled.order?.isOverdue(clock.now())) lookUp(attempt);
      },
      // A pull that does not suit the consumer would fail again for as long as its settings cannot be learnt.
      failed: (error) => failed(denial && isMisfit(error) ? denial : error),
    };
    if (config.deliver_subject) return startPushed(info, attempt, events);
    const group = priority.group ?? config.priority_groups?.[0];
    source = startPulling(api, info, heartbeat, scope, {
      ...events,
      fields: () => ({ ...priority, group, id: pin }),
      unpinned: () => (pin = undefined),
    });
    source.pull();
  }

  function closed(): void {
    // Where there are no acks, what waits would never come again.
    if (unsettled.ackWait === Infinity) pushed?.flush(emit);
    subscriber.complete();
  }

  const reading = new Subscription();
  subscriber.add(reading);
  keepTrying(api, path, reading, { error: (error) => subscriber.error(error), closed }, start);
  // This runs last, when the attempt has unsubscribed, so that the messages go to another worker.
  return () => pushed?.flush((message) => message.nak());
}
