import { messageOf, NatsError } from '../errors/nats-error.js';
import { PING, PONG } from '../protocol/encoder.js';
import type { FrameHandler, MessageFrame, ServerInfo } from '../protocol/frames.js';
import { Parser } from '../protocol/parser.js';
import { toUtf8 } from '../protocol/utf8.js';
import type { Cancel, Clock } from './clock.js';
import { startHeartbeat } from './heartbeat.js';
import { connectFor } from './login.js';
import type { Credentials } from './options.js';
import { serverError } from './server-errors.js';
import type { Endpoint } from './server-url.js';
import type { Settings } from './settings.js';
import { traceFrames, traceWritten } from './trace.js';
import type { Link } from './transport.js';

/** Called once: with nothing on PONG, or with the reason that none will come. */
export type PongWaiter = (error?: NatsError) => void;

/** What a session reports between its handshake and its end. */
export interface SessionEvents {
  up(session: Session): void;
  /** Bytes have arrived, whether or not they complete a frame. */
  received(bytes: number): void;
  message(frame: MessageFrame): void;
  info(session: Session): void;
  serverError(text: string, error: NatsError): void;
  writable(): void;
  down(error: NatsError): void;
}

/** Where to connect, and as whom. `address` is one of those that the endpoint's name resolves to. */
interface Dial {
  endpoint: Endpoint;
  address: string;
  credentials: Credentials;
}

/**
 * - `greeting`: waits for the server's INFO. It turns `overdue` shortly before the timeout.
 * - `login`: starts TLS if that is due, sends CONNECT and PING, and waits for the PONG that means success.
 * - `up`: carries messages.
 * - `ending`: lets the socket send what it holds, and delivers nothing.
 */
type Phase = 'greeting' | 'overdue' | 'login' | 'up' | 'ending' | 'ended';

/** The last part of a dial's timeout, in which a port that stayed silent may answer a line with what it speaks. */
const DIAGNOSIS_SHARE = 0.1;
const SILENT_PORT = 'Check the address and scheme, or set tls.handshakeFirst if the server wants it';
/** How long a closing socket gets to send what it holds. */
const CLOSE_TIME = 500;

/** One socket, from its dial through the handshake to its end. Whatever the socket does after that is ignored. */
export class Session {
  readonly endpoint: Endpoint;
  info!: ServerInfo;
  /** Why the session ended. */
  readonly ended: Promise<NatsError>;
  /** Whether the handshake succeeded. */
  wasUp = false;

  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #events: SessionEvents;
  readonly #link: Link;
  readonly #waiters: (PongWaiter | undefined)[] = [];
  #phase: Phase = 'greeting';
  #heartbeat: ReturnType<typeof startHeartbeat> | undefined;
  #cancelTimer: Cancel;
  #settle!: (error: NatsError) => void;
  /** Why the socket is about to close: the server's last -ERR, or the client's own reason. */
  #closeReason: NatsError | undefined;

  constructor({ endpoint, address, credentials }: Dial, settings: Settings, clock: Clock, events: SessionEvents) {
    this.endpoint = endpoint;
    this.#settings = settings;
    this.#clock = clock;
    this.#events = events;
    this.ended = new Promise((resolve) => (this.#settle = resolve));

    const handler: FrameHandler = {
      message: (frame) => {
        if (this.#phase === 'up') events.message(frame);
      },
      info: (info) => this.#onInfo(info, credentials, parser),
      ping: () => {
        if (this.#phase === 'up') this.write(PONG);
      },
      pong: () => this.#onPong(),
      error: (text) => this.#onError(text),
    };
    const parser = new Parser(settings.trace ? traceFrames(settings.trace, handler) : handler);
    const { scheme, host, port, url, query, tlsName } = endpoint;
    this.#link = settings.transport.open(
      { scheme, host, port, url, query, tlsName, address, tls: settings.tls },
      {
        data: (bytes) => {
          if (this.#phase === 'ended') return;
          this.#heartbeat?.alive();
          events.received(bytes.length);
          this.#guard(() => parser.push(bytes));
        },
        writable: () => {
          if (this.#phase === 'up') events.writable();
        },
        closed: (error) => {
          const what = `closed the connection${this.info ? '' : ` without a greeting. ${SILENT_PORT}`}`;
          this.close(this.#closeReason ?? error ?? this.#failure('CONNECTION', what));
        },
      },
    );
    this.#cancelTimer = clock.after(settings.timeout * (1 - DIAGNOSIS_SHARE), () => this.#onOverdue());
  }

  get buffered(): number {
    return this.#link.buffered;
  }

  write(data: Uint8Array | string): void {
    const bytes = typeof data === 'string' ? toUtf8(data) : data;
    if (this.#settings.trace) traceWritten(this.#settings.trace, bytes);
    this.#link.write(bytes);
  }

  ping(waiter?: PongWaiter): void {
    this.#waiters.push(waiter);
    this.write(PING);
  }

  probe(): void {
    if (this.#phase === 'up') this.#heartbeat?.probe();
  }

  /** Lets the socket send what it holds, for a short while. The session delivers nothing more. */
  end(reason: NatsError): void {
    if (this.#phase !== 'up') return this.close(reason);
    this.#phase = 'ending';
    this.#closeReason = reason;
    this.#heartbeat?.stop();
    this.#cancelTimer = this.#clock.after(CLOSE_TIME, () => this.close(reason));
    this.#link.end();
  }

  close(error: NatsError): void {
    if (this.#phase === 'ended') return;
    const wasUp = this.#phase === 'up';
    this.#phase = 'ended';
    this.#cancelTimer();
    this.#heartbeat?.stop();
    this.#link.close();
    if (wasUp) this.#events.down(error);
    for (const waiter of this.#waiters.splice(0)) waiter?.(error);
    this.#settle(error);
  }

  #guard(step: () => void): void {
    try {
      step();
    } catch (error) {
      const code = error instanceof NatsError ? error.code : 'PROTOCOL';
      this.close(new NatsError(code, `${this.endpoint.url}: ${messageOf(error)}`, (error as Error).cause));
    }
  }

  #onInfo(info: ServerInfo, credentials: Credentials, parser: Parser): void {
    this.info = info;
    // API replies and the headers that JetStream adds are not held to max_payload.
    if (info.max_payload > 0) parser.maxMessage = Math.max(parser.maxMessage, Math.min(2 * info.max_payload, 2 ** 30));
    if (this.#phase === 'up') this.#events.info(this);
    if (this.#phase !== 'greeting') return;
    this.#phase = 'login';
    const link = this.#link;
    const login = () => {
      if (this.#phase !== 'login') return;
      this.write(connectFor(info, credentials, this.#settings, link.secure));
      this.ping();
    };
    if (link.secure || !(this.#settings.tls || (info.tls_required && link.startTls))) login();
    else if (link.startTls && (info.tls_required || info.tls_available)) link.startTls(() => this.#guard(login));
    else this.close(this.#failure('TLS', 'offers no TLS, which this client requires. Turn it on in the server'));
  }

  #onPong(): void {
    if (!this.#waiters.length) return;
    this.#waiters.shift()?.();
    if (this.#phase !== 'login') return;
    this.#phase = 'up';
    this.wasUp = true;
    this.#cancelTimer();
    const dead = () => this.close(this.#failure('CONNECTION', 'stopped answering heartbeats'));
    this.#heartbeat = startHeartbeat(this.#clock, this.#settings, () => this.ping(), dead);
    this.#events.up(this);
  }

  #onError(text: string): void {
    const error = serverError(text);
    if (this.#phase !== 'up') return this.close(error);
    // After any other -ERR, the server closes the link.
    if (!/^(permissions violation|maximum subscriptions|invalid)/i.test(text)) this.#closeReason = error;
    this.#events.serverError(text, error);
  }

  #onOverdue(): void {
    const { timeout } = this.#settings;
    const error = this.#failure('TIMEOUT', `did not finish the handshake in ${timeout} ms. ${SILENT_PORT}`);
    this.#cancelTimer = this.#clock.after(timeout * DIAGNOSIS_SHARE, () => this.close(error));
    if (this.#phase !== 'greeting' || !this.#link.startTls) return;
    // An HTTP server waits for its client to speak first, and that of nats-server hangs up after 5 s.
    this.#phase = 'overdue';
    this.write(PING);
  }

  #failure(code: 'CONNECTION' | 'TLS' | 'TIMEOUT', what: string): NatsError {
    return new NatsError(code, `${this.endpoint.url} ${what}.`);
  }
}
