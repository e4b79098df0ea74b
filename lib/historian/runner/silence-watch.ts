import { getMessage, leaderView } from '../../jetstream/inner.js';
import type { Silence } from '../format/job-record.js';
import type { JobStream } from '../format/layout.js';
import { retried, type Context } from '../steps.js';

/** A cluster stamps a message before it has stored it, so the last moments before an answer prove no silence. */
const IN_FLIGHT = 500;
const LEAST_PAUSE = 250;
/** The two clocks may drift, or be set. */
const TRUST_FOR = 5000;

/** Learns from the source's leader how far time has gone without a message. */
export class SilenceWatch {
  readonly #context: Context;
  readonly #source: string;
  readonly #state: JobStream;
  /** The last answer, and the time of this process at which it came. */
  #answer: Silence = { after: 0, time: -Infinity };
  #askedAt = -Infinity;

  constructor(context: Context, source: string, state: JobStream) {
    this.#context = context;
    this.#source = source;
    this.#state = state;
  }

  /** A silence that reaches `deadline`, if there is one by now for a job that has read up to the sequence `read`. */
  async reaching(deadline: number, read: number): Promise<Silence | undefined> {
    if (deadline === Infinity) return undefined;
    const waited = this.#context.api.connection.clock.now() - this.#askedAt;
    const mayBeDue = this.#answer.time + waited >= deadline || waited >= TRUST_FOR;
    // An answer that is late enough is kept until the read has caught up with it: on a busy stream the next would be as far ahead.
    if (this.#answer.time < deadline && mayBeDue && waited >= LEAST_PAUSE) await this.#ask();
    const { after, time } = this.#answer;
    if (time < deadline || after > read) return undefined;
    this.#answer = { after, time: -Infinity };
    this.#askedAt -= TRUST_FOR;
    return { after: read, time };
  }

  async #ask(): Promise<void> {
    const context = this.#context;
    const { api } = context;
    const look = () => retried(context, (scope) => leaderView(api, this.#source, scope));
    let info = await look();
    let time = Date.parse(info.ts ?? '');
    if (!info.ts) {
      // Before 2.10 the server does not report its time, but it has stamped the lease within the last second.
      const query = { last_by_subj: `${this.#state.prefix}.record` };
      const lease = await retried(context, () => getMessage(api, this.#state.name, query));
      time = lease?.time.getTime() ?? -Infinity;
      info = await look();
    }
    this.#answer = { after: info.state.last_seq, time: time - IN_FLIGHT };
    this.#askedAt = api.connection.clock.now();
  }
}
