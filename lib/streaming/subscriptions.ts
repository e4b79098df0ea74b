// Opens and closes subscriptions on the server. What follows an interruption is up to `observe` and the ordered reader.
import { firstValueFrom, Observable, type Subscriber } from 'rxjs';
import { hasCode, messageOf, NatsError, show } from '../errors/nats-error.js';
import { Refusal, UNKNOWN_CHANNEL } from './errors.js';
import type { Registration } from './registration.js';
import type { Session } from './session.js';
import { damaged, decode, encode, type Frame } from './wire.js';

export type Start = Partial<Pick<Frame<'SubscriptionRequest'>, 'startPosition' | 'startSequence' | 'startTimeDelta'>>;

export interface Terms {
  readonly channel: string;
  readonly durable?: string | undefined;
  readonly queue?: string | undefined;
  readonly maxInFlight: number;
  readonly ackWait: number;
  /** Called as the request leaves, since a start time is a distance from now. */
  start(): Start;
  opened?(ackInbox: string): void;
}

export interface Delivery {
  readonly seq: number;
  readonly timeNanos: bigint;
  readonly data: Uint8Array;
  readonly redelivered: boolean;
  ack(): void;
}

/** After this many timeouts, a channel that has never been answered for is taken to have no server. */
const MAX_TIMEOUTS = 3;

export class Subscriptions {
  /** By durable. The server refuses to resume one that is still open, so the next subscription waits. */
  readonly #closings = new Map<string, Promise<unknown>>();
  readonly #served = new Set<string>();
  readonly #timeouts = new Map<string, number>();

  constructor(readonly session: Session) {}

  /** One subscription. Errors with an `Interruption` if the registration is lost. Its teardown keeps a durable. */
  open(registration: Registration, terms: Terms): Observable<Delivery> {
    return new Observable((subscriber) => {
      subscriber.add(registration.lost$.subscribe({ error: (error) => subscriber.error(error) }));
      this.#open(registration, terms, subscriber).catch((error: unknown) => subscriber.error(error));
    });
  }

  async #open(registration: Registration, terms: Terms, subscriber: Subscriber<Delivery>): Promise<void> {
    const { nats } = this.session.requests;
    const { channel, durable, queue, maxInFlight, ackWait } = terms;
    await this.#closings.get(keyOf(terms));
    if (!subscriber.closed) await registration.confirm();
    if (subscriber.closed) return;

    const inbox = nats.inbox();
    let ackInbox = '';
    // Deliveries can be handled before the reply that names the ack inbox.
    const early: Uint8Array[] = [];
    const take = (bytes: Uint8Array) => {
      try {
        if (ackInbox) subscriber.next(this.#deliveryOf(bytes, channel, ackInbox));
        else early.push(bytes);
      } catch (error) {
        subscriber.error(error);
      }
    };
    subscriber.add(
      nats.observe(inbox).subscribe({ next: ({ data }) => take(data), error: (e) => subscriber.error(e) }),
    );
    // A request without a reply may have succeeded. The server then knows the subscription by its delivery inbox.
    subscriber.add(() => this.#close(registration, terms, ackInbox || inbox));

    const request = encode('SubscriptionRequest', {
      clientID: this.session.identity.clientId,
      subject: channel,
      qGroup: queue,
      inbox,
      maxInFlight,
      ackWaitInSecs: Math.ceil(ackWait / 1000),
      durableName: durable,
      ...terms.start(),
    });
    const response = await this.#ask(channel, registration.subjects.subRequests, request);
    if (response.error) {
      // The cause may be a registration that was lost since the ping.
      await registration.confirm();
      throw new Refusal(`the subscription to ${show(channel)}`, response.error);
    }
    if (!response.ackInbox) throw damaged('SubscriptionResponse', 'it has no ack inbox');
    ackInbox = response.ackInbox;
    terms.opened?.(ackInbox);
    early.splice(0).forEach(take);
  }

  /** Ends a subscription by `subject`: close keeps a durable, and unsubscribe deletes it. */
  end(
    subject: string,
    { channel, durable }: Pick<Terms, 'channel' | 'durable'>,
    inbox: string,
  ): Promise<Frame<'SubscriptionResponse'>> {
    const clientID = this.session.identity.clientId;
    const request = encode('UnsubscribeRequest', { clientID, subject: channel, inbox, durableName: durable });
    return this.#ask(channel, subject, request);
  }

  /** Asks without creating the channel, by ending a subscription that never was. A server before 0.24 does not say. */
  async lacks(registration: Registration, channel: string): Promise<boolean> {
    const inbox = this.session.requests.nats.inbox();
    const { error } = await this.end(registration.subjects.unsubRequests, { channel }, inbox);
    return error === UNKNOWN_CHANNEL;
  }

  /** Retried until the server answers or forgets the registration: an open subscription keeps taking messages. */
  #close(registration: Registration, terms: Terms, inbox: string): void {
    const { session } = this;
    const attempt = async () => {
      // Handlers finish during a drain, and the server ignores an ack after the close.
      if (!session.accepting) await session.handlers.idle();
      if (registration.isOver) return;
      try {
        await registration.confirm();
        // A refusal means that there is no such subscription.
        await this.end(registration.subjects.subCloseRequests, terms, inbox);
      } catch (error) {
        // A client that leaves does not wait for a server that is down. Its subscriptions end with its registration.
        if (session.accepting) throw error;
      }
    };
    const key = keyOf(terms);
    const done = session.work.add();
    const closed = firstValueFrom(session.requests.retrying(terms.channel, attempt)).catch(() => {});
    const closing = Promise.all([this.#closings.get(key), closed]).then(() => {
      if (this.#closings.get(key) === closing) this.#closings.delete(key);
      done();
    });
    this.#closings.set(key, closing);
  }

  async #ask(channel: string, subject: string, request: Uint8Array): Promise<Frame<'SubscriptionResponse'>> {
    try {
      const response = await this.session.requests.ask(subject, request, 'SubscriptionResponse');
      if (response.ackInbox) this.#served.add(channel);
      this.#timeouts.delete(channel);
      return response;
    } catch (error) {
      if (!hasCode(error, 'TIMEOUT') || this.#served.has(channel)) throw error;
      const timeouts = (this.#timeouts.get(channel) ?? 0) + 1;
      this.#timeouts.set(channel, timeouts);
      if (timeouts < MAX_TIMEOUTS) throw error;
      const fault = `NATS Streaming answers pings, but no request for the channel ${show(channel)}`;
      throw new NatsError('TIMEOUT', `${fault}. With partitioning, check that a server has it.`);
    }
  }

  #deliveryOf(bytes: Uint8Array, channel: string, ackInbox: string): Delivery {
    const { sequence, subject, timestamp, data, redelivered } = decode('MsgProto', bytes);
    // A frame that is cut off between two fields is valid protobuf. The timestamp follows the data.
    if (!sequence || !timestamp || subject !== channel) throw damaged('MsgProto', `it is no message of ${channel}`);
    const { connection } = this.session.requests;
    const ack = () => {
      try {
        connection.respond(ackInbox, encode('Ack', { subject, sequence }));
      } catch (error) {
        const message = `Message ${sequence} could not be acked, and will come again. ${messageOf(error)}`;
        connection.emit({ type: 'handler-error', subject, error, message });
      }
    };
    return { seq: Number(sequence), timeNanos: timestamp, data, redelivered, ack };
  }
}

function keyOf({ channel, durable, queue }: Terms): string {
  return JSON.stringify([channel, durable, queue]);
}
