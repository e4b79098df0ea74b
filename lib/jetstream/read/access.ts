import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { isUnheard, JetStreamError, Unanswered } from '../errors.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { leaderView } from './leader-view.js';
import type { ReadPlan } from './read-plan.js';

/** After this many consumers in a row whose pulls went unanswered, the next ones push. */
const UNANSWERED_PULLS = 3;

/**
 * What a read has to do without. The official clients watch buckets and object stores without STREAM.INFO and without
 * pulls, so permissions and imports that were written for them may lack both. Any other stream needs both there too.
 */
export class Access {
  readonly #api: Api;
  readonly #plan: ReadPlan;
  readonly #isBucket: boolean;
  #unansweredPulls = 0;
  #infoWasUnheard = false;
  #hadInfo = false;

  constructor(api: Api, plan: ReadPlan) {
    this.#api = api;
    this.#plan = plan;
    this.#isBucket = /^(KV|OBJ)_/.test(plan.stream);
  }

  get mustPush(): boolean {
    return this.#unansweredPulls >= UNANSWERED_PULLS;
  }

  /** The `leaderView`, or nothing if the read continues without it. */
  async info(scope: Subscription, reached = 0): Promise<StreamInfo | undefined> {
    const api = this.#api;
    const { stream } = this.#plan;
    this.#infoWasUnheard = false;
    try {
      const info = await leaderView(api, stream, scope, { reached });
      this.#hadInfo = true;
      return info;
    } catch (error) {
      this.#infoWasUnheard = isUnheard(error);
      const isBarred = this.#infoWasUnheard || hasCode(error, 'PERMISSION_DENIED');
      if (isBarred && this.#isBucket && !this.#plan.strict) return undefined;
      const isNotImported = this.#infoWasUnheard && !this.#hadInfo && (await this.#answersCreate(scope));
      throw isNotImported ? new Unanswered(error, `${api.prefix}.STREAM.INFO.${stream}`) : error;
    }
  }

  /** Distinguishes a missing import from an outage. The request names no stream, so JetStream refuses it on receipt. */
  #answersCreate(scope: Subscription): Promise<boolean> {
    const { stream, filters } = this.#plan;
    const operation = `CONSUMER.CREATE.${stream}.probe${filters.length === 1 ? `.${filters[0]}` : ''}`;
    return this.#api.call(operation, {}, scope).then(
      () => true,
      (error: unknown) => error instanceof JetStreamError,
    );
  }

  /** An outage looks like a missing import. Once a consumer was made, asking again tells the two apart. */
  async infoHasReturned(scope: Subscription): Promise<boolean> {
    return this.#infoWasUnheard && !!(await this.info(scope));
  }

  /** Returns whether the read should continue at once, with a consumer that pushes. */
  pullFailed(error: unknown): boolean {
    if (!this.#isBucket) return false;
    const isDenied = hasCode(error, 'PERMISSION_DENIED');
    if (isDenied) this.#unansweredPulls = UNANSWERED_PULLS;
    else this.#unansweredPulls = error instanceof Unanswered ? this.#unansweredPulls + 1 : 0;
    return isDenied;
  }
}
