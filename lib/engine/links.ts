// Joins each session of the dialer to the parts that outlive it.
//
// - When a link comes up, it gets every SUB first and then the outbox. Only then do listeners hear `up`.
// - When it goes down, the outbox keeps its publishes, and whoever waits for a PONG is told that none will come.
// - The client leaves a link on purpose only after a round trip, so that the server has read what it was handed.
import { NatsError } from '../errors/nats-error.js';
import type { ServerInfo } from '../protocol/frames.js';
import type { Cancel } from './clock.js';
import type { Connection } from './connection.js';
import { Dialer } from './dialer.js';
import type { Parts } from './parts.js';
import type { PongWaiter } from './pings.js';
import { followCluster, serverNotices, type ServerNotices } from './server-notices.js';
import type { Session } from './session.js';
import type { Settings } from './settings.js';
import { shielded } from './shielded.js';
import type { StateMachine } from './state-machine.js';

/** How long the link that `reconnect()` leaves gets to confirm what it was handed. */
const LEAVING_TIME = 1000;

/** The engine, as its links see it. */
type Owner = Connection & StateMachine & { close(error: NatsError): unknown };

/** The links of one connection, of which at most one is up. */
export class Links {
  readonly dialer: Dialer;
  /** The link that is up. */
  session: Session | undefined;
  /** The INFO of the last server that accepted the client. */
  info: ServerInfo | undefined;
  /** What ended a link during a drain, while it held publishes that the server had not confirmed. */
  unconfirmedLoss: NatsError | undefined;

  readonly #settings: Settings;
  readonly #engine: Owner;
  readonly #parts: Parts;
  readonly #notices: ServerNotices;
  /** What ended the last link. */
  #loss: NatsError | undefined;

  constructor(settings: Settings, engine: Owner, parts: Parts) {
    const { counters, publisher, outbox, subscriptions, replies } = parts;
    this.#settings = settings;
    this.#engine = engine;
    this.#parts = parts;
    this.#notices = serverNotices(publisher, subscriptions, replies);
    this.dialer = new Dialer(settings, engine.clock, {
      up: (session) => this.#onUp(session),
      down: (session, error) => this.#onDown(session, error),
      info: (session) => this.#onInfo(session),
      message(frame) {
        counters.inMessages++;
        counters.inBytes += frame.end - frame.start;
        subscriptions.deliver(frame);
      },
      serverError: (text, error) => {
        const owned = this.#notices.onError(text, error, this.info?.domain);
        if (!owned) engine.emit({ type: 'server-error', error, message: error.message });
      },
      writable: () => outbox.send(),
      handOver: () => this.#handOver(),
      dialFailed: (server, error) => engine.emit({ type: 'dial-failed', server, error, message: error.message }),
      passFailed: (error) => engine.reportFailedPass(error),
      gaveUp: (error) => engine.close(error),
    });
  }

  /** Queues a PING behind all that waits in the outbox. The result withdraws it, unless there is a link. */
  ping(waiter: PongWaiter): Cancel {
    return this.#parts.outbox.ping(this.#atCheckpoint(waiter));
  }

  /** Gives up the link, once the server has confirmed what it was handed, and dials again. */
  reconnect(): void {
    this.#parts.publisher.limits.forgetLineRefused();
    this.dialer.hurry(!!this.session);
    this.#leave(LEAVING_TIME);
  }

  /** Before `waiter` gets its PONG, the subscriptions that the server has refused so far are ended. */
  #atCheckpoint(waiter?: PongWaiter): PongWaiter {
    const endRefused = this.#parts.subscriptions.checkpoint();
    return (error) => {
      if (!error) endRefused();
      shielded(() => waiter?.(error));
    };
  }

  /** Writes no more to the link, and closes it when the server has confirmed what it was handed, or at `timeout`. */
  #leave(timeout: number): void {
    const { session } = this;
    if (!session) return;
    const error = new NatsError('CONNECTION', `The client left ${session.endpoint.url} to reconnect.`);
    const cancel = this.#engine.clock.after(timeout, () => session.close(error));
    this.#parts.outbox.send();
    this.#parts.outbox.pause();
    session.ping(() => {
      cancel();
      session.close(error);
    });
  }

  /** A slow link gets all the time that it needs, and the probe finds a dead one. A drain stays where its replies go. */
  #handOver(): void {
    if (!this.#engine.accepting) return;
    this.#leave(Infinity);
    this.session?.probe();
  }

  #onUp(session: Session): void {
    const engine = this.#engine;
    const { subscriptions, outbox, counters } = this.#parts;
    const restored = subscriptions.restore();
    if (restored) {
      session.write(restored);
      session.ping(this.#atCheckpoint());
    }
    this.session = session;
    outbox.attach(session);
    this.#learn(session.info);
    if (this.#loss) {
      counters.reconnects++;
      const message = `Reconnected. Messages on their way, in or out, may be missing. ${this.#loss.message}`;
      engine.emit({ type: 'gap', reason: 'reconnect', message });
    }
    if (this.session !== session) return;
    engine.notify('up');
    engine.change('up');
    this.#onInfo(session);
  }

  #onDown(session: Session, error: NatsError): void {
    const engine = this.#engine;
    if (engine.isClosed) return;
    this.session = undefined;
    this.#loss = error;
    if (engine.isDraining && session.pings.hasUnconfirmedPublish) this.unconfirmedLoss = error;
    const waiters = this.#parts.outbox.detach();
    engine.notify('down');
    engine.change('down', error);
    for (const waiter of waiters) waiter(error);
  }

  #learn(info: ServerInfo): void {
    this.info = info;
    this.#notices.onLimits(info);
  }

  #onInfo(session: Session): void {
    const engine = this.#engine;
    const { info, endpoint } = session;
    this.#learn(info);
    if (!this.#settings.ignoreClusterUpdates) followCluster(engine, this.dialer.pool, session);
    if (!info.ldm) return;
    engine.emit({ type: 'lame-duck', server: endpoint.url, message: `${endpoint.url} is about to shut down.` });
    if (engine.accepting && this.#settings.maxReconnectAttempts) this.dialer.retire(session);
  }
}
