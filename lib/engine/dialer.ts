// The dialer keeps one session alive. The first connect and every reconnect are turns of one loop:
//
// 1. A pass dials each server of the pool in turn, and each address of its name, with fresh credentials.
// 2. If one accepts, the pass lasts as long as that session does.
// 3. When the pass is over, the loop pauses for `reconnectDelay`, and starts the next.
//
// It gives up after `maxReconnectAttempts` passes without a link, or after `MAX_REFUSALS` in a row in which the
// credentials were refused. The loop waits for one thing at a time, and `stop` ends that wait.
import { checkOption, MAX_DELAY } from '../errors/checks.js';
import { messageOf, NatsError } from '../errors/nats-error.js';
import { backoff } from './backoff.js';
import type { Cancel, Clock } from './clock.js';
import { credentialsFor } from './login.js';
import { ServerPool } from './server-pool.js';
import type { Endpoint } from './server-url.js';
import { Session, type SessionEvents } from './session.js';
import type { Settings } from './settings.js';
import { shielded } from './shielded.js';

/** Passes in a row with refused credentials, after which the client gives up. */
export const MAX_REFUSALS = 3;
const PROVIDER_TIMEOUT = 60_000;
/** A server that accepts and at once drops the link must not be dialled in a tight loop. */
const FLAP = { lifetime: 1000, allowed: 5, pause: 250 };

export interface DialerEvents extends SessionEvents {
  dialFailed(server: string, error: NatsError): void;
  passFailed(error: NatsError): void;
  gaveUp(error: NatsError): void;
}

export class Dialer {
  readonly pool: ServerPool;
  readonly #settings: Settings;
  readonly #clock: Clock;
  readonly #events: DialerEvents;
  #session: Session | undefined;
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
    this.#stopWaking = this.#clock.onWake(() => (this.#pausing ? this.#interrupt?.() : this.#session?.probe()));
    this.#clock.soon(() => this.#run());
  }

  /** Ends a pause. When `leaving` a server, the next dial comes at once, whatever the limits on reconnecting say. */
  hurry(leaving: boolean): void {
    if (this.#pausing) this.#interrupt?.();
    this.#leaving ||= leaving;
  }

  /** Resolves when the socket is gone. */
  async stop(reason: NatsError, gently: boolean): Promise<void> {
    this.#stopped = true;
    this.#stopWaking?.();
    this.#interrupt?.();
    if (gently) this.#session?.end(reason);
    else this.#session?.close(reason);
    await this.#session?.ended;
  }

  async #run(): Promise<void> {
    let lost: Endpoint | undefined;
    let attempt = 0;
    let refusals = 0;
    let flaps = 0;
    while (!this.#stopped) {
      const began = this.#clock.now();
      const { error, refused, connected } = await this.#pass(lost);
      if (this.#stopped) return;
      if (connected) {
        lost = connected;
        attempt = 0;
        flaps = this.#clock.now() - began < FLAP.lifetime ? flaps + 1 : 0;
      } else {
        this.#events.passFailed(error);
      }
      refusals = refused ? refusals + 1 : 0;
      const leaving = this.#leaving;
      this.#leaving = false;
      if (refusals >= MAX_REFUSALS) return this.#events.gaveUp(error);
      if (leaving || this.#stopped) continue;
      if (++attempt > this.#settings.maxReconnectAttempts) return this.#events.gaveUp(error);
      this.#pausing = true;
      await this.#wait(Math.max(this.#delay(attempt), flaps > FLAP.allowed && connected ? FLAP.pause : 0));
      this.#pausing = false;
    }
  }

  /** Dials until a server accepts, and then lasts as long as that session. */
  async #pass(lost?: Endpoint): Promise<{ error: NatsError; refused?: boolean; connected?: Endpoint }> {
    const settings = this.#settings;
    let mostTelling!: NatsError;
    let refused = false;
    const failed = ({ url }: Endpoint, cause: unknown, byServer = false) => {
      const error =
        cause instanceof NatsError ? cause : new NatsError('CONNECTION', `${url}: ${messageOf(cause)}`, cause);
      // Of a pass's errors, a refused login says the most about what to fix, and a server that is down the least.
      if (!refused && (!mostTelling || error.code !== 'CONNECTION')) mostTelling = error;
      refused ||= error.code === 'BAD_CREDENTIALS' || (byServer && error.code === 'AUTH');
      if (!this.#stopped) this.#events.dialFailed(url, error);
    };

    for (const endpoint of this.pool.pass(lost)) {
      try {
        const resolving = !this.#stopped && settings.transport.resolve?.(endpoint);
        const addresses = resolving ? await this.#wait(settings.timeout, resolving) : [endpoint.host];
        if (!addresses?.length)
          throw new NatsError('CONNECTION', `The name in ${endpoint.url} was not resolved in time.`);
        for (const address of this.pool.arrange(addresses)) {
          if (this.#stopped) break;
          const credentials = await this.#wait(PROVIDER_TIMEOUT, credentialsFor(endpoint, settings));
          if (this.#stopped) break;
          if (!credentials) throw new NatsError('AUTH', 'The function that gives the credentials took over 60 s.');
          const session = new Session({ endpoint, address, credentials }, settings, this.#clock, this.#events);
          this.#session = session;
          const error = await session.ended;
          if (session.wasUp) return { error, connected: endpoint };
          failed(endpoint, error, true);
        }
      } catch (error) {
        failed(endpoint, error);
      }
    }
    return { error: mostTelling, refused };
  }

  #delay(attempt: number): number {
    const chosen = shielded(() => {
      const delay = this.#settings.reconnectDelay(attempt);
      checkOption(delay >= 0, 'The result of reconnectDelay', 'milliseconds', delay);
      return Math.min(delay, MAX_DELAY);
    });
    return chosen ?? backoff(attempt);
  }

  /** The result of `work`, or nothing if `delay` passes or the dialer is stopped first. */
  #wait<T>(delay: number, work?: Promise<T>): Promise<T | void> {
    let cancel: Cancel;
    return new Promise<T | void>((resolve, reject) => {
      this.#interrupt = resolve;
      cancel = this.#clock.after(this.#stopped ? 0 : delay, resolve);
      work?.then(resolve, reject);
    }).finally(() => cancel());
  }
}
