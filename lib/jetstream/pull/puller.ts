// Pulls from one consumer. One pull is open at a time, so it is known exactly how many messages and bytes may still come.
//
// The owner's credit sets a pull's messages, and the client's `Budget` its bytes. When the next message is larger than
// that, the server says so, and the following pull asks for this one message whatever its size.
//
// Two kinds of consumer cannot take a limit of bytes, and are asked for as many messages as should fit. One that loads
// the last message of each subject drops the message that does not fit. One with priority groups takes bytes off a
// pull for messages that it gives to others.
import type { Subscription } from 'rxjs';
import type { Cancel } from '../../engine/clock.js';
import type { SubscriptionHandle } from '../../engine/connection.js';
import { checkOption } from '../../errors/checks.js';
import { hasCode, NatsError } from '../../errors/nats-error.js';
import type { MessageFrame } from '../../protocol/frames.js';
import type { MessageHeaders } from '../../protocol/headers.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { parseAckSubject } from '../ack-subject.js';
import type { Api } from '../api.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { LARGEST_PULL, type Budget, type Claim } from './budget.js';
import { Unanswered } from './keep-reading.js';
import type { PullEvents } from './pull-events.js';
import { sortStatus } from './pull-status.js';
import { budgetOf, seenIn, type Seen } from './shared-state.js';
import { startWatchdog } from './watchdog.js';

const EXPIRY = 30_000;
const WRONG_PIN = 423;
/** Bytes by which the next message may well exceed the last. */
const SIZE_MARGIN = 512;

export function checkHeartbeat(heartbeat = 2000): number {
  checkOption(heartbeat >= 100 && heartbeat <= EXPIRY / 2, 'heartbeat', 'from 100 to 15,000 ms', heartbeat);
  return heartbeat;
}

interface Pull {
  readonly maxBytes: number;
  readonly isBrief: boolean;
  messagesLeft: number;
  messages: number;
  bytes: number;
  claim: Claim | undefined;
}

export class Puller {
  readonly #api: Api;
  readonly #info: ConsumerInfo;
  readonly #scope: Subscription;
  readonly #events: PullEvents;
  readonly #budget: Budget;
  readonly #seen: Seen;
  readonly #inbox: string;
  readonly #expiry: number;
  readonly #heartbeat: number;
  readonly #alive: () => void;
  readonly #retry = () => this.pull();
  #request: SubscriptionHandle | undefined;
  #open: Pull | undefined;
  #cancelWait: Cancel | undefined;
  #hasBacklog: boolean;
  /** How many messages of a load may be left. */
  #loadLeft: number;
  /** Of the messages of the last pull that had any. */
  #meanSize: number | undefined;
  #nextIsLarge = false;
  #rested = false;
  #wasAnswered = false;

  /** It ends when `scope` closes. Throws if the consumer has no room for a pull. */
  constructor(api: Api, info: ConsumerInfo, heartbeat: number, scope: Subscription, events: PullEvents) {
    const { connection } = api;
    const { config, name } = info;
    // The server would drop the pull without a word.
    if (info.num_waiting >= (config.max_waiting || Infinity)) {
      const fault = `already has the ${config.max_waiting} pulls that its max_waiting allows`;
      throw new NatsError('CONNECTION', `The consumer ${name} ${fault}. Raise that, or run fewer workers.`);
    }
    this.#api = api;
    this.#info = info;
    this.#scope = scope;
    this.#events = events;
    this.#budget = budgetOf(api);
    this.#seen = seenIn(api, info.stream_name);
    this.#inbox = connection.inbox();
    const longest = Math.min(config.max_expires || Infinity, Number(config.priority_timeout) / 2 || Infinity);
    this.#expiry = Math.min(EXPIRY, longest / NANOS_PER_MS);
    this.#heartbeat = Math.min(heartbeat, this.#expiry / 2);
    this.#hasBacklog = info.num_pending > 0;
    this.#loadLeft = config.deliver_policy === 'last_per_subject' ? info.num_pending : 0;
    this.#alive = startWatchdog(connection, this.#heartbeat, scope, {
      isWaiting: () => !!this.#open,
      delay: () => this.#budget.delay,
      silent: () => this.#fail(new NatsError('TIMEOUT', `The consumer ${name} sends no heartbeats.`)),
    });
    this.#budget.pullers++;
    scope.add(() => this.#stop());
    scope.add(connection.listen((signal) => signal === 'draining' && !this.#mayPull && this.#drain()));
  }

  /** Opens a pull, unless one is open or there is no credit. One that is `overdue` does not wait for the budget. */
  pull(overdue = false): void {
    if (this.#open || this.#scope.closed || !this.#mayPull || !this.#api.connection.online) return;
    const { config } = this.#info;
    let batch = Math.min(this.#events.credit(), config.max_batch || Infinity);
    const share = this.#budget.share(this.#hasBacklog);
    let expected = Math.max(share, (this.#meanSize ?? 0) + SIZE_MARGIN);
    let maxBytes = expected;
    if (this.#nextIsLarge) {
      batch = Math.min(batch, 1);
      expected = this.#api.connection.info?.max_payload ?? LARGEST_PULL;
      maxBytes = Infinity;
    } else if (this.#loadLeft > 0 || config.priority_groups) {
      batch = Math.min(batch, Math.ceil(share / (this.#meanSize ?? this.#events.meanSize ?? share)));
      maxBytes = batch > 1 && this.#events.overflowed ? LARGEST_PULL : Infinity;
    }
    const claimed = this.#hasBacklog ? expected : 0;
    if (batch < 1) this.#rested = true;
    else if (overdue || this.#budget.allows(claimed)) this.#send(batch, maxBytes, claimed);
    else this.#wait();
  }

  get #mayPull(): boolean {
    return this.#api.connection.accepting || !!this.#events.outlastsDrain?.();
  }

  /** The server deletes a temporary consumer that goes without pulls, so the wait ends in time to prevent that. */
  #wait(): void {
    const limit = (this.#info.config.inactive_threshold || Infinity) / NANOS_PER_MS / 2;
    this.#rested = true;
    this.#budget.waiting.add(this.#retry);
    this.#cancelWait ??= this.#api.connection.clock.after(limit, () => {
      this.#stopWaiting();
      this.pull(true);
    });
  }

  #stopWaiting(): void {
    this.#budget.waiting.delete(this.#retry);
    this.#cancelWait?.();
    this.#cancelWait = undefined;
  }

  #send(batch: number, bytes: number, claimed: number): void {
    const { connection, prefix } = this.#api;
    const { stream_name: stream, name, config } = this.#info;
    const maxBytes = Math.min(bytes, config.max_bytes || Infinity);
    const brief = this.#events.opening?.(this.#rested);
    this.#stopWaiting();
    this.#alive();
    this.#rested = false;
    const claim = this.#budget.claim(claimed);
    this.#open = { maxBytes, isBrief: !!brief, messagesLeft: batch, messages: 0, bytes: 0, claim };
    const subject = `${prefix}.CONSUMER.MSG.NEXT.${stream}.${name}`;
    const payload = JSON.stringify({
      ...this.#events.fields?.(),
      batch,
      max_bytes: maxBytes < Infinity ? maxBytes : undefined,
      expires: Math.floor((brief ?? this.#expiry) * NANOS_PER_MS),
      idle_heartbeat: Math.floor((brief ? briefHeartbeat(brief) : this.#heartbeat) * NANOS_PER_MS),
    });
    try {
      if (this.#request) return connection.publish(subject, payload, '', this.#inbox);
      // The first pull is a request that stays open, so that a denial or a missing consumer is reported for all.
      this.#request = connection.openRequest(
        { subject, rule: 'literal', payload, headers: '', timeout: Infinity, inbox: this.#inbox },
        { reply: (frame) => this.#receive(frame), fail: (error) => this.#fail(error) },
      );
    } catch (error) {
      this.#events.failed(error);
    }
  }

  #receive(frame: MessageFrame): void {
    this.#alive();
    this.#wasAnswered = true;
    if (frame.reply) this.#onMessage(frame);
    else if (frame.headers?.status && this.#open) this.#onStatus(frame.headers, this.#open);
    if (!this.#open) this.pull();
  }

  #onMessage(frame: MessageFrame): void {
    const delivery = parseAckSubject(frame.reply!);
    const size = frame.wireSize;
    const pull = this.#open;
    if (delivery.seq > (this.#seen.newest?.seq ?? 0)) this.#seen.newest = delivery;
    this.#budget.arrived += size;
    this.#hasBacklog = delivery.pending > 0;
    this.#nextIsLarge = false;
    this.#loadLeft--;
    if (pull) {
      pull.messages++;
      pull.messagesLeft--;
      pull.bytes += size;
      // The server ends a pull without a word when its bytes run out exactly.
      if (!pull.messagesLeft || pull.bytes >= pull.maxBytes) this.#close(pull);
      else if (!this.#hasBacklog) this.#release(pull, true);
    }
    this.#events.message(frame, delivery);
  }

  #onStatus(headers: MessageHeaders, pull: Pull): void {
    const { status, description } = headers;
    if (status === WRONG_PIN && this.#events.unpinned) {
      this.#events.unpinned();
      return this.#close(pull);
    }
    const outcome = sortStatus(status, description, this.#info.name);
    if (outcome instanceof NatsError) throw outcome;
    if (outcome === 'too-small') this.#onTooSmall(headers, pull);
    else if (outcome === 'over') this.#close(pull);
    else if (outcome === 'heartbeat') {
      this.#hasBacklog = false;
      this.#release(pull, false);
      this.#events.idle(headers, pull.isBrief);
    }
  }

  #onTooSmall(headers: MessageHeaders, pull: Pull): void {
    const { name, config } = this.#info;
    if (this.#loadLeft > 0 && this.#events.overflowed) return this.#events.overflowed(pull.messages);
    this.#hasBacklog = true;
    // A replicated consumer says this at once, but holds the messages before it until its followers know of them.
    pull.messagesLeft -= Number(headers.get('Nats-Pending-Messages') ?? pull.messagesLeft);
    if (pull.messagesLeft > 0) return;
    if (!pull.messages && pull.maxBytes === config.max_bytes) {
      throw new NatsError('MAX_PAYLOAD', `A message is larger than the max_bytes of the consumer ${name}. Raise it.`);
    }
    this.#nextIsLarge = !pull.messages;
    this.#close(pull);
  }

  #close(pull: Pull): void {
    this.#open = undefined;
    if (pull.messages) this.#meanSize = Math.ceil(pull.bytes / pull.messages);
    this.#release(pull, pull.messages > 0);
  }

  #release(pull: Pull, delivered: boolean): void {
    const { claim } = pull;
    pull.claim = undefined;
    if (claim) this.#budget.release(claim, delivered);
  }

  #fail(error: unknown): void {
    const isUnanswered = !this.#wasAnswered && hasCode(error, 'NO_RESPONDERS', 'TIMEOUT');
    const subject = `${this.#api.prefix}.CONSUMER.MSG.NEXT.${this.#info.stream_name}.*`;
    this.#events.failed(isUnanswered ? new Unanswered(error, subject) : error);
  }

  #drain(): void {
    this.#request?.drain(() => this.#open && this.#close(this.#open));
  }

  #stop(): void {
    this.#budget.pullers--;
    this.#request?.unsubscribe();
    this.#stopWaiting();
    if (this.#open) this.#close(this.#open);
  }
}

/** The briefest pull gets its first heartbeat at once. A longer one, for a busy server, gets only a few. */
function briefHeartbeat(expiry: number): number {
  return expiry > 5 ? expiry / 4 : 0.001;
}
