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
import type { Api } from '../api.js';
import { Unanswered, TryAgain } from '../errors.js';
import type { ConsumerInfo } from '../manage/consumer-types.js';
import { LARGEST_PULL, type Claim } from './budget.js';
import type { PullEvents } from './pull-events.js';
import { sortStatus } from './pull-status.js';
import { budgetOf, noteDelivery, seenIn } from './shared-state.js';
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
  messagesLeft: number;
  messages: number;
  bytes: number;
  claim?: Claim | undefined;
}

/**
 * Pulls until `scope` closes. The result opens a pull, unless one is open or there is no credit.
 * Throws if the consumer has no room for one.
 */
export function startPulling(
  api: Api,
  info: ConsumerInfo,
  wantedHeartbeat: number,
  scope: Subscription,
  events: PullEvents,
): { pull(): void } {
  const { connection } = api;
  const { config, name, stream_name: stream } = info;
  // The server would drop the pull without a word.
  if (info.num_waiting >= (config.max_waiting || Infinity)) {
    throw new TryAgain(`The consumer ${name} is at its max_waiting. Raise that, or run fewer workers.`);
  }
  const subject = `${api.prefix}.CONSUMER.MSG.NEXT.${stream}.${name}`;
  const inbox = connection.inbox();
  const budget = budgetOf(api);
  const seen = seenIn(api, stream);
  const longest = Math.min(config.max_expires || Infinity, Number(config.priority_timeout) / 2 || Infinity);
  const expiry = Math.min(EXPIRY, longest / NANOS_PER_MS);
  const heartbeat = Math.min(wantedHeartbeat, expiry / 2);

  let request: SubscriptionHandle | undefined;
  let open: Pull | undefined;
  let cancelWait: Cancel | undefined;
  let hasBacklog = info.num_pending > 0;
  /** How many messages of a load may be left. */
  let loadLeft = config.deliver_policy === 'last_per_subject' ? info.num_pending : 0;
  /** Of the messages of the last pull that had any. */
  let meanSize: number | undefined;
  let nextIsLarge = false;
  let rested = false;
  let wasAnswered = false;

  const mayPull = () => connection.accepting || events.outlastsDrain?.();

  /** A pull that is `overdue` does not wait for the budget. */
  function pull(overdue = false): void {
    if (open || scope.closed || !mayPull() || !connection.online) return;
    const share = budget.share(hasBacklog);
    let batch = Math.min(events.credit(), config.max_batch || Infinity);
    let expected = Math.max(share, (meanSize ?? 0) + SIZE_MARGIN);
    let maxBytes = expected;
    if (nextIsLarge) {
      batch = Math.min(batch, 1);
      expected = connection.info?.max_payload ?? LARGEST_PULL;
      maxBytes = Infinity;
    } else if (loadLeft > 0 || config.priority_groups) {
      batch = Math.min(batch, Math.ceil(share / (meanSize ?? events.meanSize ?? share)));
      maxBytes = batch > 1 && events.overflowed ? LARGEST_PULL : Infinity;
    }
    const claimed = hasBacklog ? expected : 0;
    if (batch >= 1 && (overdue || budget.allows(claimed))) {
      return send(batch, Math.min(maxBytes, config.max_bytes || Infinity), claimed);
    }
    rested = true;
    if (batch >= 1) wait();
  }

  /** The server deletes a temporary consumer that goes without pulls, so the wait ends in time to prevent that. */
  function wait(): void {
    budget.waiting.add(pull);
    cancelWait ??= connection.clock.after((config.inactive_threshold || Infinity) / NANOS_PER_MS / 2, () => {
      stopWaiting();
      pull(true);
    });
  }

  function stopWaiting(): void {
    budget.waiting.delete(pull);
    cancelWait?.();
    cancelWait = undefined;
  }

  function send(batch: number, maxBytes: number, claimed: number): void {
    const brief = events.opening?.(rested);
    stopWaiting();
    alive();
    rested = false;
    open = { maxBytes, messagesLeft: batch, messages: 0, bytes: 0, claim: budget.claim(claimed) };
    const payload = JSON.stringify({
      ...events.fields?.(),
      batch,
      max_bytes: maxBytes < Infinity ? maxBytes : undefined,
      expires: Math.floor((brief ?? expiry) * NANOS_PER_MS),
      idle_heartbeat: Math.floor((brief ? briefHeartbeat(brief) : heartbeat) * NANOS_PER_MS),
    });
    try {
      if (request) return connection.publish(subject, payload, '', inbox);
      // The first pull is a request that stays open, so that a denial or a missing consumer is reported for all.
      request = connection.openRequest(
        { subject, rule: 'literal', payload, headers: '', timeout: Infinity, inbox },
        { reply: receive, fail },
      );
    } catch (error) {
      events.failed(error);
    }
  }

  function receive(frame: MessageFrame): void {
    alive();
    wasAnswered = true;
    if (frame.reply) onMessage(frame);
    else if (frame.headers?.status && open) onStatus(frame.headers, open);
    if (!open) pull();
  }

  function onMessage(frame: MessageFrame): void {
    const delivery = noteDelivery(seen, frame.reply!);
    const size = frame.wireSize;
    budget.arrived += size;
    hasBacklog = delivery.pending > 0;
    nextIsLarge = false;
    loadLeft--;
    if (open) {
      open.messages++;
      open.messagesLeft--;
      open.bytes += size;
      // The server ends a pull without a word when its bytes run out exactly.
      if (!open.messagesLeft || open.bytes >= open.maxBytes) close();
      else if (!hasBacklog) release(open, true);
    }
    events.message(frame, delivery);
  }

  function onStatus(headers: MessageHeaders, current: Pull): void {
    if (headers.status === WRONG_PIN && events.unpinned) {
      events.unpinned();
      return close();
    }
    const outcome = sortStatus(headers.status, headers.description, name);
    if (outcome instanceof NatsError) throw outcome;
    if (outcome === 'too-small') onTooSmall(headers, current);
    else if (outcome === 'over') close();
    else if (outcome === 'heartbeat') {
      hasBacklog = false;
      release(current, false);
      events.idle(headers);
    }
  }

  function onTooSmall(headers: MessageHeaders, current: Pull): void {
    if (loadLeft > 0 && events.overflowed) return events.overflowed(current.messages);
    hasBacklog = true;
    // A replicated consumer says this at once, but holds the messages before it until its followers know of them.
    current.messagesLeft -= Number(headers.get('Nats-Pending-Messages') ?? current.messagesLeft);
    if (current.messagesLeft > 0) return;
    nextIsLarge = !current.messages;
    if (nextIsLarge && current.maxBytes === config.max_bytes) {
      throw new NatsError('MAX_PAYLOAD', `A message is larger than the max_bytes of the consumer ${name}. Raise it.`);
    }
    close();
  }

  function close(): void {
    const current = open;
    open = undefined;
    if (current?.messages) meanSize = Math.ceil(current.bytes / current.messages);
    if (current) release(current, current.messages > 0);
  }

  function release(current: Pull, delivered: boolean): void {
    const { claim } = current;
    current.claim = undefined;
    if (claim) budget.release(claim, delivered);
  }

  function fail(error: unknown): void {
    const isUnanswered = !wasAnswered && hasCode(error, 'NO_RESPONDERS', 'TIMEOUT');
    events.failed(isUnanswered ? new Unanswered(error, subject) : error);
  }

  const alive = startWatchdog(connection, name, heartbeat, scope, {
    isWaiting: () => !!open,
    delay: () => budget.delay,
    silent: fail,
  });
  budget.pullers++;
  scope.add(() => {
    budget.pullers--;
    request?.unsubscribe();
    stopWaiting();
    close();
  });
  scope.add(connection.listen((signal) => signal === 'draining' && !mayPull() && request?.drain(close)));
  return { pull };
}

/** The briefest pull gets its first heartbeat at once. A longer one, for a busy server, gets only a few. */
function briefHeartbeat(expiry: number): number {
  return expiry > 5 ? expiry / 4 : 0.001;
}
