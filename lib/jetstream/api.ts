import { Observable, Subscription } from 'rxjs';
import { connectionOf, connections } from '../client/connection-of.js';
import { actual } from '../client/stand-ins.js';
import { REQUEST_TIMEOUT, type Connection } from '../engine/connection.js';
import { checkDelay, checkOption } from '../errors/checks.js';
import { hasCode, NatsError } from '../errors/nats-error.js';
import { refuseOfficialOptions } from '../errors/official-options.js';
import type { MessageFrame } from '../protocol/frames.js';
import { checkSubject } from '../protocol/subjects.js';
import { fromUtf8 } from '../protocol/utf8.js';
import { atLeast } from '../protocol/version.js';
import { apiError, isUnavailable, type ApiError } from './errors.js';
import { toJson } from './large-numbers.js';
import type { AccountInfo } from './manage/stream-types.js';

/** Options of {@link jetstream}. */
export interface JetStreamOptions {
  /** The JetStream domain, to reach one across a leaf node. Default: the local one. */
  domain?: string;
  /** The prefix under which another account's API is imported. Default `$JS.API`. */
  apiPrefix?: string;
  /** Milliseconds for each API call and each publish. Default 5,000. */
  timeout?: number;
}

export const DEFAULT_PREFIX = '$JS.API';
const FIRST_SILENCE = 1000;

/** The JSON in a reply. Throws the error that it holds. */
export function answerIn<T>(frame: MessageFrame, subject: string): T {
  let answer: (T & { error?: ApiError; stream?: string }) | undefined;
  try {
    answer = JSON.parse(fromUtf8(frame.bytes, frame.start, frame.end));
  } catch {
    // Reported below.
  }
  if (answer?.error) throw apiError(answer.error, subject, answer.stream);
  if (answer && typeof answer === 'object') return answer;
  const { status, description } = frame.headers ?? {};
  throw status ? apiError({ code: status, description }, subject) : notJetStream(subject);
}

export function notJetStream(subject: string): NatsError {
  return new NatsError('JETSTREAM', `The reply on ${subject} is not from JetStream. Check who else answers there.`);
}

/** Requests to the JetStream API. */
export class Api {
  readonly client: object;
  readonly connection: Connection;
  readonly prefix: string;
  readonly timeout: number;
  /** Whether a domain or prefix is set, so that JetStream may run on a server other than the connected one. */
  readonly isRemote: boolean;
  /** The API level, as it was learnt while the connected server had this INFO. */
  #known: { info: unknown; level: number | undefined } | undefined;

  constructor(client: object, options: JetStreamOptions) {
    const { domain, apiPrefix, timeout = REQUEST_TIMEOUT } = options;
    refuseOfficialOptions(options, { watcherPrefix: "the client's inboxPrefix" });
    checkOption(!(domain && apiPrefix), 'domain', 'left out when apiPrefix is given', domain);
    this.client = client;
    this.connection = connectionOf(client);
    this.prefix = domain ? `$JS.${domain}.API` : (apiPrefix?.replace(/\.$/, '') ?? DEFAULT_PREFIX);
    this.isRemote = this.prefix !== DEFAULT_PREFIX;
    this.timeout = checkDelay('timeout', timeout);
    checkSubject(this.prefix, 'literal', 'API prefix');
  }

  /** If `scope` closes first, the call is cancelled and never settles, which ends the function that awaits it. */
  call<T>(operation: string, body: object | string = '', scope?: Subscription): Promise<T> {
    return this.request(operation, typeof body === 'string' ? body : toJson(body), answerIn<T>, scope);
  }

  /**
   * As `call`, for one that is harmless to repeat, and that a cluster drops while it makes the stream or consumer in
   * question. It is sent again after a second of silence, and then after twice as long each time. The first copy to
   * end decides, so a slow link still has the whole timeout.
   */
  callRepeatedly<T>(operation: string, body: object | string = '', life?: Subscription): Promise<T> {
    const { connection } = this;
    const scope = new Subscription();
    life?.add(scope);
    return new Promise<T>((resolve, reject) => {
      const send = (silence: number) => {
        // Without a link, the first copy is still waiting to be sent.
        if (silence === FIRST_SILENCE || (connection.online && connection.accepting)) {
          this.call<T>(operation, body, scope).then(resolve, reject);
        }
        scope.add(connection.clock.after(silence, () => send(2 * silence)));
      };
      send(FIRST_SILENCE);
    }).finally(() => scope.unsubscribe());
  }

  /** Calls `operation` for a configuration, and also gives the reply's text, for `toJson`. */
  config<T>(operation: string): Promise<{ config: T; source: string }> {
    return this.request(operation, '', (frame, subject) => ({
      config: answerIn<{ config: T }>(frame, subject).config,
      source: fromUtf8(frame.bytes, frame.start, frame.end),
    }));
  }

  /** As `call`, for a reply that `read` makes sense of. */
  request<T>(
    operation: string,
    payload: string,
    read: (frame: MessageFrame, subject: string) => T,
    scope?: Subscription,
  ): Promise<T> {
    const subject = `${this.prefix}.${operation}`;
    return new Promise((resolve, reject) => {
      if (scope?.closed) return;
      const cancel = this.connection.request(
        { subject, rule: 'pattern', payload, headers: '', timeout: this.timeout },
        {
          reply: (frame) => {
            resolve(read(frame, subject));
            scope?.remove(cancel);
          },
          fail: (error) => {
            reject(hasCode(error, 'NO_RESPONDERS') ? this.#unanswered(subject) : error);
            scope?.remove(cancel);
          },
        },
      );
      scope?.add(cancel);
    });
  }

  /** Every item of a paged list. */
  list<T>(operation: string, field: string, body?: object): Observable<T> {
    type Page = { total: number; missing?: string[] } & Record<string, T[] | null>;
    return new Observable((subscriber) => {
      const readFrom = async (start: number): Promise<void> => {
        const page = await this.call<Page>(operation, { ...body, offset: start }, subscriber);
        const items = page[field] ?? [];
        const next = start + items.length;
        for (const item of items) subscriber.next(item);
        if (page.missing?.length) throw new NatsError('JETSTREAM', `The list lacks ${page.missing}: they are offline.`);
        return items.length && next < page.total ? readFrom(next) : subscriber.complete();
      };
      readFrom(0).catch((error: unknown) => subscriber.error(error));
    });
  }

  /**
   * Whether JetStream is at least 2.`minor`. Under a domain or prefix it may run on another server, whose version only
   * its API level tells. Levels begin with 2.11, which has 1. For 2.10, and where the level may not be asked for, the
   * connected server stands in.
   */
  async isAtLeast(minor: number): Promise<boolean> {
    if (this.#isSurelyAtLeast(minor)) return true;
    const level = await this.#level();
    return level === undefined || minor < 11 ? !!level || this.#connectedIsAtLeast(minor) : level >= minor - 10;
  }

  #connectedIsAtLeast(minor: number): boolean {
    return atLeast(this.connection.info?.version, 2, minor);
  }

  #isSurelyAtLeast(minor: number): boolean {
    return (minor < 11 || this.#isLocal) && this.#connectedIsAtLeast(minor);
  }

  get #isLocal(): boolean {
    return !this.isRemote && !!this.connection.info?.jetstream;
  }

  async #level(): Promise<number | undefined> {
    const { connection } = this;
    if (this.#known && this.#known.info === connection.info) return this.#known.level;
    let level: number | undefined;
    try {
      level = (await this.call<AccountInfo>('INFO')).api.level ?? 0;
    } catch (error) {
      if (!isUnavailable(error) || !connection.info) throw error;
      // Finding no responders costs no time, and may be an outage, so that is not remembered.
      if (!hasCode(error, 'PERMISSION_DENIED', 'TIMEOUT')) return undefined;
    }
    this.#known = { info: connection.info, level };
    return level;
  }

  /** An old server ignores the fields that it does not know, so they are refused here. `since` gives minor versions. */
  async checkFields(config: object, since: Record<string, number>): Promise<void> {
    for (const [field, value] of Object.entries(config)) {
      if (since[field] && value && value !== 'none') await this.checkVersion(field, since[field]);
    }
  }

  /** Rejects with `UNSUPPORTED` below 2.`minor`. It returns no Promise where the connected server is known to do. */
  checkVersion(feature: string, minor: number): Promise<void> | undefined {
    if (this.#isSurelyAtLeast(minor)) return undefined;
    return this.isAtLeast(minor).then((isSupported) => {
      if (!isSupported)
        throw new NatsError('UNSUPPORTED', `${feature} needs nats-server 2.${minor}. Upgrade the server.`);
    });
  }

  #unanswered(subject: string): NatsError {
    return this.#isLocal
      ? new NatsError('NO_RESPONDERS', `JetStream does not answer ${subject} just now. Try again.`)
      : new NatsError(
          'JETSTREAM_DISABLED',
          `No JetStream answers ${this.prefix}. Turn it on, or check domain, apiPrefix and a leaf node's uplink.`,
        );
  }
}

export const apis = /* @__PURE__ */ new WeakMap<object, Api>();

/** The API behind a handle from `jetstream()`, or behind a client as with the default options. */
export function apiOf(js: object): Api {
  const given = actual(js);
  if (!apis.has(given)) {
    checkOption(connections.has(given), 'js', 'a client, or the result of jetstream(client)', js);
    apis.set(given, new Api(given, {}));
  }
  return apis.get(given)!;
}
