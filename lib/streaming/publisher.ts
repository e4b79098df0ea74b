// Sends publishes in the order of their calls, with a limit on those in flight.
//
// The server does not de-duplicate, so a publish is sent again only if it was certainly not stored: when it was refused
// and a ping shows that the registration is lost. Those go first on the next registration.
import { nuid } from 'nuid';
import { defer, finalize, Subscription, type Observable } from 'rxjs';
import { hasCode, NatsError, show } from '../errors/nats-error.js';
import { Refusal } from './errors.js';
import type { Registration } from './registration.js';
import type { Session } from './session.js';
import { decode, encode } from './wire.js';

const MAX_WAITING = 65_536;
const MAX_WAITING_BYTES = 256 * 2 ** 20;
/** Half of the outbox's default size. A larger message goes alone. */
const MAX_BYTES_IN_FLIGHT = 4 * 2 ** 20;

interface Publish {
  readonly number: number;
  readonly channel: string;
  readonly data: Uint8Array;
  /** Ends with the publish. */
  readonly life: Subscription;
  settle(error?: unknown): void;
}

export class Publisher {
  #waiting = new Set<Publish>();
  readonly #sent = new Set<Publish>();
  readonly #refused = new Set<Publish>();
  /** The subscriptions to new messages that are being made. */
  readonly #openings = new Set<{ channel: string }>();
  #sentOn: Registration | undefined;
  #count = 0;
  #bytes = 0;
  #bytesInFlight = 0;
  #isPumping = false;

  constructor(
    readonly session: Session,
    readonly maxInFlight: number,
  ) {}

  publish(channel: string, data: Uint8Array, timeout: number): Promise<void> {
    const { session } = this;
    const { connection } = session.requests;
    if (session.isClosed || connection.isClosed) throw session.requests.closedError();
    if (this.#waiting.size >= MAX_WAITING || this.#bytes + data.length > MAX_WAITING_BYTES) {
      throw new NatsError('LIMIT', `${MAX_WAITING} publishes, or 256 MiB, wait for NATS Streaming. Await some first.`);
    }
    return new Promise((resolve, reject) => {
      const life = new Subscription();
      const settle = (error?: unknown) => {
        if (error) reject(error);
        else resolve();
        life.unsubscribe();
      };
      const publish = { number: this.#count++, channel, data, life, settle };
      const expire = () => {
        const outcome = this.#sent.has(publish) ? 'It may be stored or not' : 'It was not stored';
        const fault = `NATS Streaming did not confirm the message on ${show(channel)} within ${timeout} ms`;
        settle(new NatsError('TIMEOUT', `${fault}. ${outcome}.`));
      };
      this.#bytes += data.length;
      this.#waiting.add(publish);
      life.add(connection.clock.after(timeout, expire));
      life.add(() => {
        this.#bytes -= data.length;
        this.#waiting.delete(publish);
        this.#refused.delete(publish);
        this.#land(publish);
      });
      life.add(session.work.add());
      void this.#pump();
    });
  }

  /** Holds publishes to `channel` back until `read` has subscribed, so that it sees those that were called after it. */
  after<T>(channel: string, read: (opened: () => void) => Observable<T>): Observable<T> {
    return defer(() => {
      const opening = { channel };
      const release = () => {
        if (this.#openings.delete(opening)) void this.#pump();
      };
      this.#openings.add(opening);
      return read(release).pipe(finalize(release));
    });
  }

  #land(publish: Publish): void {
    if (this.#sent.delete(publish)) this.#bytesInFlight -= publish.data.length;
    void this.#pump();
  }

  async #pump(): Promise<void> {
    if (this.#isPumping || !(this.#waiting.size + this.#refused.size)) return;
    const { session } = this;
    this.#isPumping = true;
    try {
      let registration = await session.current();
      while (registration.isOver) {
        if (!session.accepting) throw session.requests.closedError();
        await registration.confirm().catch(() => {});
        registration = await session.current();
      }
      // What was sent on a lost registration may yet be refused, and must then go first.
      if (this.#sent.size && registration !== this.#sentOn) return;
      if (this.#refused.size) {
        this.#waiting = new Set([...[...this.#refused].sort((a, b) => a.number - b.number), ...this.#waiting]);
        this.#refused.clear();
      }
      this.#sentOn = registration;
      const heldBack = new Set([...this.#openings].map(({ channel }) => channel));
      for (const publish of this.#waiting) {
        if (heldBack.has(publish.channel)) break;
        const isFull = this.#bytesInFlight + publish.data.length > MAX_BYTES_IN_FLIGHT;
        if (this.#sent.size >= this.maxInFlight || (this.#sent.size && isFull)) break;
        this.#send(publish, registration);
      }
    } catch (error) {
      for (const publish of [...this.#refused, ...this.#waiting]) publish.settle(error);
    } finally {
      this.#isPumping = false;
    }
  }

  #send(publish: Publish, registration: Registration): void {
    const { requests, identity } = this.session;
    const { channel, data, life, settle } = publish;
    const { connID, subjects } = registration;
    this.#waiting.delete(publish);
    this.#sent.add(publish);
    this.#bytesInFlight += data.length;

    const answered = async (reply: Uint8Array) => {
      const { error } = decode('PubAck', reply);
      if (!error) return settle();
      await registration.confirm().catch(() => {});
      if (!registration.isOver) return settle(new Refusal(`the message on ${show(channel)}`, error));
      if (!life.closed) this.#refused.add(publish);
      this.#land(publish);
    };
    const failed = (error: unknown) =>
      settle(hasCode(error, 'NO_RESPONDERS') ? new NatsError(error.code, requests.silence(), error) : error);
    try {
      const frame = encode('PubMsg', {
        clientID: identity.clientId,
        guid: nuid.next(),
        subject: channel,
        data,
        connID,
      });
      const reply$ = requests.nats.request(`${subjects.pubPrefix}.${channel}`, frame, { timeout: Infinity });
      life.add(reply$.subscribe({ next: (reply) => answered(reply.data).catch(settle), error: failed }));
    } catch (error) {
      settle(error);
    }
  }
}
