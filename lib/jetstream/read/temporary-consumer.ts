import { nuid } from 'nuid';
import type { Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Api } from '../api.js';
import { hasErrCode, isUnheard, TOO_MANY_CONSUMERS, Unanswered } from '../errors.js';
import type { ConsumerConfig, ConsumerInfo } from '../manage/consumer-types.js';
import { putConsumer } from '../manage/consumers.js';
import type { StreamInfo } from '../manage/stream-types.js';

/** After this long without a pull, the server deletes a consumer that its reader could not. */
const INACTIVE_TIME = 30_000;
/** On an interest stream, this is the longest outage for which messages are kept. */
const INTEREST_TIME = 300_000;

/**
 * Creates the consumers of one ordered read, and deletes each when its attempt is over. An interest stream keeps
 * messages only for consumers that exist, so there each is deleted once it has a successor, or when the read ends.
 */
export class TemporaryConsumers {
  readonly #api: Api;
  readonly #stream: string;
  readonly #life: Subscription;
  /** One that was given up while there was no link. */
  #orphan: string | undefined;
  /** The one for which an interest stream keeps its messages. */
  #keeper: string | undefined;

  constructor(api: Api, stream: string, life: Subscription) {
    this.#api = api;
    this.#stream = stream;
    this.#life = life;
    life.add(() => this.#keepFor(undefined));
  }

  async create(info: StreamInfo | undefined, config: ConsumerConfig, scope: Subscription): Promise<ConsumerInfo> {
    const { retention, consumer_limits: limits } = info?.config ?? {};
    if (retention === 'workqueue') {
      const fault = 'is a work queue, which removes what is read. Take its messages with js.consume';
      throw new NatsError('JETSTREAM', `The stream ${this.#stream} ${fault}.`);
    }
    const orphan = this.#orphan;
    this.#orphan = undefined;
    this.#delete(orphan);

    const isInterest = retention === 'interest';
    const inactive = (isInterest ? INTEREST_TIME : INACTIVE_TIME) * NANOS_PER_MS;
    const name = nuid.next();
    const settings = {
      name,
      mem_storage: true,
      // The server wants the consumers of an interest stream on all of its replicas.
      num_replicas: isInterest ? undefined : 1,
      inactive_threshold: Math.min(inactive, limits?.inactive_threshold || Infinity),
    } as const;
    try {
      const consumer = await putConsumer(this.#api, this.#stream, { ...config, ...settings }, 'create');
      if (isInterest && !scope.closed && !this.#life.closed) this.#keepFor(name);
      return consumer;
    } catch (error) {
      // With no room for a successor, the read can continue only without what was kept. It reports that as a gap.
      if (hasErrCode(error, TOO_MANY_CONSUMERS)) this.#keepFor(undefined);
      throw info && isUnheard(error)
        ? new Unanswered(error, `${this.#api.prefix}.CONSUMER.CREATE.${this.#stream}.>`)
        : error;
    } finally {
      // Only now, or the deletion could overtake the creation.
      if (name !== this.#keeper) scope.add(() => this.#delete(name));
    }
  }

  #keepFor(name: string | undefined): void {
    this.#delete(this.#keeper);
    this.#keeper = name;
  }

  /** The server does this by itself in the end, so a failure is harmless. */
  #delete(name: string | undefined): void {
    if (!name) return;
    const { connection, prefix } = this.#api;
    const operation = `CONSUMER.DELETE.${this.#stream}.${name}`;
    if (!connection.online) {
      this.#orphan = name;
    } else if (connection.accepting) {
      // As a request, it takes a denial off `events$`.
      this.#api.call(operation).catch(() => {});
    } else {
      try {
        // A client that drains must not wait for the answer, and one that closes cannot.
        connection.publish(`${prefix}.${operation}`, '', '', connection.inbox());
      } catch {
        // It is too late to publish.
      }
    }
  }
}
