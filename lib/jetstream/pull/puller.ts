import type { Subscription } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import type { SubscriptionHandle } from '../../engine/connection.js';
import { checkOption } from '../../errors/checks.js';
import { NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { MessageHeaders } from '../../protocol/headers.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Api } from '../api.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { sortStatus } from './pull-status.js';

const EXPIRY = 30_000;
/** Well under the 64 MiB at which a server cuts off a slow client. */
const PULL_BYTES = 8 * 1024 * 1024;
const MISSED_HEARTBEATS = 2;

export interface PullEvents {
  /** How many messages the next pull may ask for. */
  credit(): number;
  message(frame: MessageFrame, firstOfPull: boolean): void;
  idle(headers: MessageHeaders): void;
  /** The puller is of no more use. */
  failed(error: unknown): void;
}

export function checkHeartbeat(heartbeat = 2000): number {
  checkOption(heartbeat >= 100 && heartbeat <= EXPIRY / 2, 'heartbeat', 'from 100 to 15,000 ms', heartbeat);
  return heartbeat;
}

/**
 * Pulls from one consumer until `scope` closes. One pull is open at a time, which makes it known exactly
 * how many messages and bytes may still come.
 */
export class Puller {
  readonly #api: Api;
  readonly #info: ConsumerInfo;
  readonly #scope: Subscription;
  readonly #events: PullEvents;
  readonly #inbox: string;
  readonly #expiry: number;
  readonly #heartbeat: number;
  #request: SubscriptionHandle | undefined;
  #cancelWatch: Cancel | undefined;
  #pullBytes = PULL_BYTES;
  #messagesLeft = 0;
  #bytesLeft = 0;
  #fresh = false;
  #quietBeats = 0;

  constructor(api: Api, info: ConsumerInfo, heartbeat: number, scope: Subscription, events: PullEvents) {
    const { connection } = api;
    this.#api = api;
    this.#info = info;
    this.#scope = scope;
    this.#events = events;
    this.#inbox = connection.inbox();
    this.#expiry = Math.min(EXPIRY, (info.config.max_expires || Infinity) / NANOS_PER_MS);
    this.#heartbeat = Math.min(heartbeat, this.#expiry / 2);
    scope.add(() => this.#stop());
    scope.add(connection.listen((signal) => signal === 'draining' && this.#drain()));
    if (!scope.closed) this.#watch();
  }

  /** Opens a pull, unless one is open or there is no credit. */
  pull(): void {
    const { connection, prefix } = this.#api;
    const { stream_name: stream, name, config } = this.#info;
    if (this.#messagesLeft || this.#scope.closed || !connection.accepting) return;
    const batch = Math.min(this.#events.credit(), config.max_batch || Infinity);
    if (batch < 1) return;
    this.#messagesLeft = batch;
    this.#bytesLeft = Math.min(this.#pullBytes, config.max_bytes || Infinity);
    this.#fresh = true;
    this.#quietBeats = 0;
    const subject = `${prefix}.CONSUMER.MSG.NEXT.${stream}.${name}`;
    const payload = JSON.stringify({
      batch,
      max_bytes: this.#bytesLeft,
      expires: Math.floor(this.#expiry * NANOS_PER_MS),
      idle_heartbeat: Math.floor(this.#heartbeat * NANOS_PER_MS),
    });
    try {
      if (this.#request) return connection.publish(subject, payload, '', this.#inbox);
      // The first pull is a request that stays open, so that a denial or a missing consumer is reported for all.
      this.#request = connection.openRequest(
        { subject, rule: 'literal', payload, headers: '', timeout: Infinity, inbox: this.#inbox },
        { reply: (frame) => this.#receive(frame), fail: this.#events.failed },
      );
    } catch (error) {
      this.#events.failed(error);
    }
  }

  #receive(frame: MessageFrame): void {
    this.#quietBeats = 0;
    if (frame.reply) {
      const first = this.#fresh;
      this.#fresh = false;
      this.#bytesLeft -= frame.wireSize;
      // The server ends a pull without a word when its bytes run out exactly.
      if (--this.#messagesLeft < 0 || this.#bytesLeft <= 0) this.#messagesLeft = 0;
      this.#events.message(frame, first);
    } else if (frame.headers?.status) {
      this.#onStatus(frame.headers);
    }
    if (!this.#messagesLeft) this.pull();
  }

  #onStatus(headers: MessageHeaders): void {
    const { name, config } = this.#info;
    const outcome = sortStatus(headers.status, headers.description, name);
    if (outcome instanceof NatsError) throw outcome;
    if (outcome === 'heartbeat') this.#events.idle(headers);
    else if (outcome !== 'ignore') this.#messagesLeft = 0;
    if (outcome !== 'too-small' || !this.#fresh) return;
    if (this.#pullBytes >= (config.max_bytes || Infinity)) {
      throw new NatsError('MAX_PAYLOAD', `A message is larger than the max_bytes of the consumer ${name}. Raise it.`);
    }
    this.#pullBytes *= 2;
  }

  /** Counts beats, not time, so that throttled timers raise no false alarm. */
  #watch(): void {
    this.#cancelWatch = this.#api.connection.clock.after(this.#heartbeat, () => {
      this.#watch();
      if (!this.#messagesLeft || this.#quietBeats++ < MISSED_HEARTBEATS) return;
      this.#events.failed(new NatsError('TIMEOUT', `The consumer ${this.#info.name} sends no heartbeats.`));
    });
  }

  #drain(): void {
    if (this.#request) this.#request.drain(() => this.#stop());
    else this.#stop();
  }

  #stop(): void {
    this.#cancelWatch?.();
    this.#request?.unsubscribe();
  }
}
