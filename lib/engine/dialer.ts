// The dialer keeps one session alive. The first connect and every reconnect are turns of one loop:
//
// 1. A pass dials each server of the pool in turn, and each address of its name, with fresh credentials.
// 2. If one accepts, the pass lasts as long as that session does.
// 3. When the pass is over, the loop pauses for `reconnectDelay`, and starts the next.
//
// It gives up after `maxReconnectAttempts` passes without a link, or after `MAX_REFUSALS` in a row in which the
// credentials were refused. The loop waits for one thing at a time, and `stop` ends that wait.
//
// A session whose server is in lame duck mode is `retired`: its pass ends, but it keeps carrying messages while the
// loop looks for a successor. Passes that fail meanwhile count for nothing. The successor logs in, and is activated
// when the retired session has ended, so the engine never has two.
import { checkOption, MAX_DELAY } from '../errors/checks.js';
import { messageOf, NatsError } from '../errors/nats-error.js';
import { backoff } from './backoff.js';
import type { Cancel, Clock } from './clock.js';
import { accessFor } from './login.js';
import { ServerPool } from './server-pool.js';
import type { Endpoint } from './server-url.js';
import { Session, type SessionEvents } from './session.js';
import { serversOf, type Settings } from './settings.js';
import { shielded } from './shielded.js';

/** Passes in a row with refused credentials, after which the client gives up. */
export const MAX_REFUSALS = 3;
const PROVIDER_TIMEOUT = 60_000;
/** A server that accepts and at once drops the link must not be dialled in a tight loop. */
const FLAP = { lifetime: 1000, allowed: 5, pause: 250 };

export interface DialerEvents extends SessionEvents {
  /** A successor is ready, so the retired session may be left. */
  handOver(): void;
  dialFailed(server: string, error: NatsError): void;
  passFailed(error: NatsError): void;
  gaveUp(error: NatsError): void;
}

/** A pass that has no `error` has retired its session, or was stopped. */
interface Outcome {
  error?: NatsError | void;
  refused?: boolean;
  connected?: Endpoint;
}

export class Dialer {
  readonly pool: ServerPool;
  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #events: DialerEvents;
  /** The session of the present pass. */
  #session: Session | undefined;
  #retired: Session | undefined;
  #started = false;
  #stopped = false;
  /** Whether the client left its server on purpose. The next pass then starts at once, and is not counted. */
  #leaving = false;
  /** Ends the pause or the wait that the loop is in. */
  #interrupt: (() => void) | undefined;
  #pausing = false;
  #stopWaking: Cancel | undefined;

  constructor(settings: Settings, clock: Clock, events: DialerEvents) {
    this.pool = new ServerPool(settings.seeds, settings.noRandomize);
    this.#settings = settings;
    this.#clock = clock;
    this.#events = events;
  }

  start(): void {
    if (this.#started) return;
    this.#started = true;
    this.#stopWaking = this.#clock.onWake(() => {
      this.hurry(false);
      (this.#retired ?? this.#session)?.probe();
    });
    this.#clock.soon(() => this.#run());
  }

  /** Ends a pause. When `leaving` a server, the next dial comes at once, whatever the limits on reconnecting say. */
  hurry(leaving: boolean): void {
    if (this.#pausing) this.#interrupt?.();
    this.#leaving ||= leaving;
  }

  /** Takes other servers for later dials. Once TLS has been required, it stays so. Throws `BAD_URL`. */
  setServers(servers: string | readonly string[]): void {
    const { seeds, tls } = serversOf(servers, this.#settings, this.#settings.transport);
    this.#settings.tls = tls;
    this.pool.replace(seeds);
    this.hurry(false);
  }

  /** Looks for a successor to `session`, which stays in use meanwhile. */
  retire(session: Session): void {
    if (this.#retired) return;
    this.#retired = session;
    this.#interrupt?.();
    void session.ended.then(() => {
      this.#retired = undefined;
      this.#session?.activate();
      this.hurry(false);
    });
  }

  /** Resolves when the sockets are gone. */
  async stop(reason: NatsError, gently: boolean): Promise<void> {
    this.#stopped = true;
    this.#stopWaking?.();
    this.#interrupt?.();
    const sessions = new Set([this.#session, this.#retired]);
    for (const session of sessions) {
      if (gently) session?.end(reason);
      else session?.close(reason);
    }
    for (const session of sessions) await session?.ended;
  }

  async #run(): Promise<void> {
    const { maxReconnectAttempts, ignoreAuthErrorAbort } = this.#settings;
    let lost: Endpoint | undefined;
    let attempt = 0;
    let searches = 0;
    let refusals = 0;
    let flaps = 0;
    while (!this.#stopped) {
      const began = this.#clock.now();
      const { error, refused, connected } = await this.#pass(lost);
      if (this.#stopped) return;
      if (connected) {
        lost = connected;
        attempt = searches = refusals = 0;
        flaps = this.#clock.now() - began < FLAP.lifetime ? flaps + 1 : 0;
      }
      const leastPause = connected && flaps > FLAP.allowed ? FLAP.pause : 0;
      if (this.#retired || !error) {
        await this.#pause(Math.max(backoff(++searches), leastPause));
        continue;
      }
      if (!connected) this.#events.passFailed(error);
      refusals = refused && !ignoreAuthErrorAbort ? refusals + 1 : 0;
      const leaving = this.#leaving;
      this.#leaving = false;
      if (refusals >= MAX_REFUSALS) return this.#events.gaveUp(error);
      if (leaving || this.#stopped) continue;
      if (++attempt > maxReconnectAttempts) return this.#events.gaveUp(error);
      await this.#pause(Math.max(this.#delay(attempt), leastPause));
    }
  }

  /** Dials until a server accepts, and then lasts as long as that session. */
  async #pass(lost?: Endpoint): Promise<Outcome> {
    const settings = this.#settings;
    let mostTelling: NatsError | undefined;
    let refused = false;
    const failed = ({ url }: Endpoint, cause: unknown, refusedByServer = false) => {
      const error =
        cause instanceof NatsError ? cause : new NatsError('CONNECTION', `${url}: ${messageOf(cause)}`, cause);
      // Of a pass's errors, a refused login says the most about what to fix, and a server that is down the least.
      if (!refused && (!mostTelling || error.code !== 'CONNECTION')) mostTelling = error;
      refused ||= error.code === 'BAD_CREDENTIALS' || refusedByServer;
      if (!this.#stopped) this.#events.dialFailed(url, error);
    };
    const ready = (session: Session) => (this.#retired ? this.#events.handOver() : session.activate());

    for (const endpoint of this.pool.pass(lost)) {
      // `setServers` may have taken it out meanwhile.
      if (!this.pool.has(endpoint)) continue;
      try {
        const resolving = !this.#stopped && settings.resolve !== false && settings.transport.resolve?.(endpoint);
        const addresses = resolving ? await this.#wait(settings.timeout, resolving) : [endpoint.host];
        if (!addresses?.length)
          throw new NatsError('CONNECTION', `The name in ${endpoint.url} was not resolved in time.`);
        for (const address of this.pool.arrange(addresses)) {
          if (this.#stopped) break;
          const access = await this.#wait(PROVIDER_TIMEOUT, accessFor(endpoint, settings));
          if (this.#stopped) break;
          if (!access) throw new NatsError('AUTH', 'The function that gives the credentials took over 60 s.');
          const session = new Session({ ...access, endpoint, address, ready }, settings, this.#clock, this.#events);
          this.#session = session;
          const error = await this.#wait(Infinity, session.ended);
          if (session.wasUp || !error) return { error, connected: endpoint };
          failed(endpoint, error, session.refused);
        }
      } catch (error) {
        failed(endpoint, error);
      }
    }
    return { error: mostTelling, refused };
  }

  async #pause(delay: number): Promise<void> {
    this.#pausing = true;
    await this.#wait(delay);
    this.#pausing = false;
  }

  #delay(attempt: number): number {
    const chosen = shielded(() => {
      const delay = this.#settings.reconnectDelay(attempt);
      checkOption(delay >= 0, 'The result of reconnectDelay', 'milliseconds', delay);
      return Math.min(delay, MAX_DELAY);
    });
    return chosen ?? backoff(attempt);
  }

  /** The result of `work`, or nothing if `delay` passes or the wait is interrupted first. */
  #wait<T>(delay: number, work?: Promise<T>): Promise<T | void> {
    let cancel: Cancel;
    return new Promise<T | void>((resolve, reject) => {
      this.#interrupt = resolve;
      cancel = this.#clock.after(this.#stopped ? 0 : delay, resolve);
      work?.then(resolve, reject);
    }).finally(() => cancel());
  }
}
