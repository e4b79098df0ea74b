// One registration of a client id with the server, from the connect request until the server forgets it.
//
// The server never says that it has forgotten a client, so the client pings. Only pings and publishes carry the
// registration's own id. A subscribe or a goodbye names just the client id, and would act on whoever holds that now,
// so `confirm` comes before each of those.
import { nuid } from 'nuid';
import { exhaustMap, merge, repeat, Subject, Subscription, take } from 'rxjs';
import { NatsError, show } from '../errors/nats-error.js';
import { NO_BYTES, toUtf8 } from '../protocol/utf8.js';
import { Interruption, Refusal } from './errors.js';
import type { Requests } from './requests.js';
import { damaged, decode, encode, type Frame } from './wire.js';

export interface Identity {
  readonly clientId: string;
  readonly discoverPrefix: string;
  readonly pingInterval: number;
}

/**
 * The server only echoes this. We never give up on silence: the first answer shows whether the registration still
 * exists.
 */
const PING_MAX_OUT = 3;

export class Registration {
  readonly connID = toUtf8(nuid.next());
  /** Errors with an `Interruption` once the server has forgotten this registration. */
  readonly lost$ = new Subject<never>();
  /** The subjects to use, as the server named them. */
  subjects = decode('ConnectResponse', NO_BYTES);
  readonly #life = new Subscription();

  constructor(
    readonly requests: Requests,
    readonly identity: Identity,
  ) {}

  get isOver(): boolean {
    return this.#life.closed;
  }

  async open(): Promise<void> {
    const { connection, cluster } = this.requests;
    const { clientId, discoverPrefix, pingInterval } = this.identity;
    const heartbeatInbox = connection.inbox();
    const message = ({ reply }: { reply: string | undefined }) => reply && connection.respond(reply, NO_BYTES);
    // Heartbeats are also answered during a drain, for as long as handlers still ack.
    this.#life.add(connection.subscribe(heartbeatInbox, { message, end: () => this.end() }, { keep: true }));
    const request = encode('ConnectRequest', {
      clientID: clientId,
      heartbeatInbox,
      protocol: 1,
      connID: this.connID,
      pingInterval: Math.ceil(pingInterval / 1000),
      pingMaxOut: PING_MAX_OUT,
    });
    try {
      this.subjects = await this.requests.ask(`${discoverPrefix}.${cluster}`, request, 'ConnectResponse');
      checkResponse(this.subjects, clientId);
    } catch (error) {
      this.end();
      throw error;
    }
    const due$ = merge(this.requests.after(pingInterval).pipe(take(1), repeat()), this.requests.on('up'));
    // A ping that fails is followed by the next, and a loss shows on `lost$`.
    this.#life.add(due$.pipe(exhaustMap(() => this.confirm().catch(() => {}))).subscribe());
  }

  /** Pings. Rejects with an `Interruption` unless the server answers that this registration holds the client id. */
  async confirm(): Promise<void> {
    if (!this.isOver) {
      const ping = encode('Ping', { connID: this.connID });
      const { error } = await this.requests.ask(this.subjects.pingRequests, ping, 'PingResponse');
      if (!error) return;
    }
    const loss = new Interruption('STREAMING', 'The server no longer knows this client.');
    // Ended first: if the old heartbeat inbox still answered, the next registration would be refused as a duplicate.
    this.end();
    this.lost$.error(loss);
    throw loss;
  }

  /** Ends the registration on the server too, unless another program has taken the client id. */
  async sayGoodbye(): Promise<void> {
    await this.confirm();
    const request = encode('CloseRequest', { clientID: this.identity.clientId });
    await this.requests.ask(this.subjects.closeRequests, request, 'CloseResponse');
  }

  /** Stops pings and answers to heartbeats. */
  end(): void {
    this.#life.unsubscribe();
  }
}

function checkResponse(response: Frame<'ConnectResponse'>, clientId: string): void {
  if (response.error) throw new Refusal(`the client id ${show(clientId)}`, response.error);
  const { pubPrefix, subRequests, unsubRequests, closeRequests } = response;
  if (!pubPrefix || !subRequests || !unsubRequests || !closeRequests) {
    throw damaged('ConnectResponse', 'a subject is missing');
  }
  if (!response.pingRequests || !response.subCloseRequests) {
    throw new NatsError('UNSUPPORTED', 'This NATS Streaming server is too old: it does not answer pings.');
  }
}
