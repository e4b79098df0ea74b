import { messageOf, NatsError } from '../errors/nats-error.js';
import { PING } from '../protocol/encoder.js';
import type { FrameHandler, MessageFrame, ServerInfo } from '../protocol/frames.js';
import { Parser } from '../protocol/parser.js';
import { toUtf8 } from '../protocol/utf8.js';
import type { Cancel, Clock } from './clock.js';
import { Handshake, SILENT_PORT } from './handshake.js';
import { startHeartbeat, type Heartbeat } from './heartbeat.js';
import type { Access } from './login.js';
import { Pings, type PongWaiter } from './pings.js';
import { serverError } from './server-errors.js';
import type { Endpoint } from './server-url.js';
import type { Settings } from './settings.js';
import { traceFrames, traceWritten } from './trace.js';
import type { Link } from './transport.js';

/** What a session reports between its activation and its end. */
export interface SessionEvents {
  up(session: Session): void;
  message(frame: MessageFrame): void;
  info(session: Session): void;
  serverError(text: string, error: NatsError): void;
  writable(): void;
  down(session: Session, error: NatsError): void;
}

/** Where to connect, and as whom. */
interface Dial extends Access {
  endpoint: Endpoint;
  /** One of those that the endpoint's name resolves to. */
  address: string;
  /** Called when the handshake has succeeded. */
  ready(session: Session): void;
}

/**
 * - `ready`: logged in, and waits for `activate`. That comes at once, unless another session has yet to hand over.
 * - `up`: carries messages.
 * - `ending`: lets the socket send what it holds, and delivers nothing.
 */
type Phase = 'handshake' | 'ready' | 'up' | 'ending' | 'ended';

/** How long a closing socket gets to send what it holds. */
const CLOSE_TIME = 500;

/** One socket, from its dial through the handshake to its end. Whatever the socket does after that is ignored. */
export class Session {
  readonly endpoint: Endpoint;
  readonly link: Link;
  readonly pings = new Pings();
  info!: ServerInfo;
  /** Why the session ended. */
  readonly ended: Promise<NatsError>;
  /** Whether it has been activated. */
  wasUp = false;
  /** Whether the server refused the credentials. */
  refused = false;

  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #events: SessionEvents;
  readonly #handshake: Handshake;
  readonly #ready: Dial['ready'];
  #phase: Phase = 'handshake';
  #heartbeat: Heartbeat | undefined;
  #deliveredBytes = 0;
  #cancelClose: Cancel | undefined;
  #settle!: (error: NatsError) => void;
  /** Why the socket is about to close: the server's last -ERR, or the client's own reason. */
  #closeReason: NatsError | undefined;

  constructor(dial: Dial, settings: Settings, clock: Clock, events: SessionEvents) {
    this.endpoint = dial.endpoint;
    this.#ready = dial.ready;
    this.#settings = settings;
    this.#clock = clock;
    this.#events = events;
    this.ended = new Promise((resolve) => (this.#settle = resolve));

    const handler: FrameHandler = {
      message: (frame) => {
        if (this.#phase === 'up') events.message(frame);
      },
      info: (info) => this.#onInfo(info, parser),
      ping: () => {
        if (this.#phase !== 'ending' && this.#phase !== 'ended') this.#handshake.onPing();
      },
      pong: () => this.pings.answered(),
      error: (text) => this.#onError(text),
    };
    const parser = new Parser(settings.trace ? traceFrames(settings.trace, handler) : handler);
    const { scheme, host, port, url, query, tlsName } = dial.endpoint;
    const tls = settings.tls ?? undefined;
    this.link = settings.transport.open(
      { scheme, host, port, url, query, tlsName, address: dial.address, tls, headers: dial.headers },
      {
        data: (bytes) => this.#onData(bytes, parser),
        writable: () => {
          if (this.#phase === 'up') events.writable();
        },
        closed: (error) => {
          const what = `closed the connection${this.info ? '' : ` without a greeting. ${SILENT_PORT}`}`;
          this.close(this.#closeReason ?? error ?? new NatsError('CONNECTION', `${url} ${what}.`));
        },
      },
    );
    this.#handshake = new Handshake(this, dial.login, settings, clock);
  }

  get buffered(): number {
    return this.link.buffered;
  }

  get receivedBytes(): number {
    return Math.max(this.#deliveredBytes, this.link.received ?? 0);
  }

  write(data: Uint8Array | string, hasPublish = false): void {
    const bytes = typeof data === 'string' ? toUtf8(data) : data;
    if (this.#settings.trace) traceWritten(this.#settings.trace, bytes);
    this.pings.wrote(bytes.length, hasPublish);
    // A server cuts the link for a compressed WebSocket message over `max_payload`, however many frames it holds.
    const limit = this.info?.max_payload;
    if (limit > 0 && bytes.length > limit && this.endpoint.scheme.startsWith('ws')) {
      for (let start = 0; start < bytes.length; start += limit) this.link.write(bytes.subarray(start, start + limit));
    } else {
      this.link.write(bytes);
    }
  }

  ping(waiter?: PongWaiter): void {
    this.pings.sent(waiter);
    this.write(PING);
  }

  probe(): void {
    if (this.#phase === 'up') this.#heartbeat?.probe();
  }

  loggedIn(): void {
    this.#phase = 'ready';
    this.#ready(this);
  }

  /** Makes a session that is ready the client's own. */
  activate(): void {
    if (this.#phase !== 'ready') return;
    this.#phase = 'up';
    this.wasUp = true;
    const dead = () => this.close(new NatsError('CONNECTION', `${this.endpoint.url} stopped answering heartbeats.`));
    this.#heartbeat = startHeartbeat(this.#clock, this.#settings, this, dead);
    this.#events.up(this);
  }

  /** Lets the socket send what it holds, for a short while. The session delivers nothing more. */
  end(reason: NatsError): void {
    if (this.#phase !== 'up') return this.close(reason);
    this.#phase = 'ending';
    this.#closeReason = reason;
    this.#heartbeat?.stop();
    this.#cancelClose = this.#clock.after(CLOSE_TIME, () => this.close(reason));
    this.link.end();
  }

  close(error: NatsError): void {
    if (this.#phase === 'ended') return;
    const wasUp = this.#phase === 'up';
    this.#phase = 'ended';
    this.#handshake.stop();
    this.#cancelClose?.();
    this.#heartbeat?.stop();
    this.link.close();
    if (wasUp) this.#events.down(this, error);
    this.pings.fail(error);
    this.#settle(error);
  }

  /** Closes with what was thrown. */
  fail(error: unknown): void {
    const code = error instanceof NatsError ? error.code : 'PROTOCOL';
    this.close(new NatsError(code, `${this.endpoint.url}: ${messageOf(error)}`, (error as Error).cause));
  }

  #onData(bytes: Uint8Array, parser: Parser): void {
    if (this.#phase === 'ended') return;
    this.#deliveredBytes += bytes.length;
    try {
      parser.push(bytes);
    } catch (error) {
      this.fail(error);
    }
  }

  #onInfo(info: ServerInfo, parser: Parser): void {
    this.info = info;
    // API replies and the headers that JetStream adds are not held to max_payload.
    if (info.max_payload > 0) parser.maxMessage = Math.max(parser.maxMessage, Math.min(2 * info.max_payload, 2 ** 30));
    if (this.#phase === 'up') this.#events.info(this);
    else this.#handshake.onInfo(info);
  }

  #onError(text: string): void {
    const error = serverError(text);
    if (this.#phase !== 'up') {
      this.refused = error.code === 'AUTH';
      return this.close(error);
    }
    // After any other -ERR, the server closes the link.
    if (!/^(permissions violation|maximum subscriptions|invalid)/i.test(text)) this.#closeReason = error;
    this.#events.serverError(text, error);
  }
}
