// A handshake takes an open socket to a session that may carry messages. Its steps:
//
// 1. `greeting`: wait for the server's INFO. Shortly before the timeout this turns `overdue`.
// 2. `signing`: start TLS if that is due, and sign the nonce. The server takes nothing before CONNECT, not even a PONG.
// 3. `login`: send CONNECT and PING. The PONG means that the credentials were accepted.
// 4. `limits`: an account's own `max_payload` comes in an INFO behind that PONG, and a message over it would cut the
//    link. Old servers leave that INFO out when it has no news, so a second PING bounds the wait.
import { NatsError } from '../errors/nats-error.js';
import { PING, PONG } from '../protocol/encoder.js';
import type { ServerInfo } from '../protocol/frames.js';
import type { Cancel, Clock } from './clock.js';
import { connectFor } from './login.js';
import type { Login } from './options.js';
import type { Endpoint } from './server-url.js';
import type { Settings } from './settings.js';
import type { Link } from './transport.js';

/** The last part of a dial's timeout, in which a port that stayed silent may answer a line with what it speaks. */
const DIAGNOSIS_SHARE = 0.1;
export const SILENT_PORT = 'Check the address and scheme, or set tls.handshakeFirst if the server wants it';

/** The session, as its handshake sees it. */
interface Dialled {
  readonly endpoint: Endpoint;
  readonly link: Link;
  write(line: string): void;
  ping(waiter: (error?: NatsError) => void): void;
  loggedIn(): void;
  /** Closes with what was thrown. */
  fail(error: unknown): void;
  close(error: NatsError): void;
}

export class Handshake {
  readonly #session: Dialled;
  readonly #login: Login;
  readonly #settings: Settings;
  #step: 'greeting' | 'overdue' | 'signing' | 'login' | 'limits' | 'over' = 'greeting';
  #owesPong = false;
  #cancelTimer: Cancel;

  constructor(session: Dialled, login: Login, settings: Settings, clock: Clock) {
    this.#session = session;
    this.#login = login;
    this.#settings = settings;
    this.#cancelTimer = clock.after(settings.timeout * (1 - DIAGNOSIS_SHARE), () => this.#onOverdue(clock));
  }

  onInfo(info: ServerInfo): void {
    if (this.#step === 'limits') this.#finish();
    if (this.#step !== 'greeting') return;
    this.#step = 'signing';
    const { link, endpoint } = this.#session;
    const logIn = () => {
      this.#logIn(info).catch((error) => this.#session.fail(error));
    };
    const refuse = (fault: string) => this.#session.close(new NatsError('TLS', `${endpoint.url} ${fault}.`));
    const { tls } = this.#settings;
    if (link.secure || !(tls || (info.tls_required && link.startTls))) logIn();
    else if (link.startTls && (info.tls_required || info.tls_available)) link.startTls(logIn);
    else refuse('offers no TLS, which this client requires. Turn it on in the server');
  }

  /** A server pings during a slow login too, and holds an unanswered PING against the link later. */
  onPing(): void {
    if (this.#step === 'signing') this.#owesPong = true;
    else if (this.#step !== 'greeting' && this.#step !== 'overdue') this.#session.write(PONG);
  }

  stop(): void {
    this.#step = 'over';
    this.#cancelTimer();
  }

  async #logIn(info: ServerInfo): Promise<void> {
    const session = this.#session;
    const line = await connectFor(info, this.#login, this.#settings, session.link.secure);
    if (this.#step !== 'signing') return;
    this.#step = 'login';
    session.write(line);
    if (this.#owesPong) session.write(PONG);
    session.ping(() => {
      if (this.#step !== 'login') return;
      this.#step = 'limits';
      session.ping(() => this.#finish());
    });
  }

  #finish(): void {
    if (this.#step !== 'limits') return;
    this.stop();
    this.#session.loggedIn();
  }

  #onOverdue(clock: Clock): void {
    const session = this.#session;
    const { timeout } = this.#settings;
    const greeted = this.#step !== 'greeting';
    const fix = greeted ? 'Check the server, or raise timeout' : SILENT_PORT;
    const message = `${session.endpoint.url} did not finish the handshake in ${timeout} ms. ${fix}.`;
    this.#cancelTimer = clock.after(timeout * DIAGNOSIS_SHARE, () => session.close(new NatsError('TIMEOUT', message)));
    if (greeted || !session.link.startTls) return;
    // An HTTP server waits for its client to speak first, and that of nats-server hangs up after 5 s.
    this.#step = 'overdue';
    session.write(PING);
  }
}
