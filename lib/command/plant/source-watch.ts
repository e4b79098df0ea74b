// Reports when a source falls silent, and when it returns. It asks the stream for each source's last message. So it
// knows a source's age from the start, a standby knows it too, and a job that catches up does not affect it.
import { apiOf, getMessage } from '../../jetstream/inner.js';
import type { JetStream } from '../../jetstream/index.js';
import { setTimeout as delay } from 'node:timers/promises';
import { NatsError } from '../../node.js';
import type { Notes } from '../notes.js';
import type { Plant } from './plant.js';

const LONGEST_PERIOD = 5000;
/** Sparkplug's commands, states of hosts and deaths are on a node's subjects, but others publish them. */
const NOT_BY_DEVICE = /^spBv1\/\/0\.(STATE|[^.]+\.([ND]CMD|NDEATH))\./;

export interface SourceState {
  readonly pattern: string;
  /** The time of its last message, if the stream has had one. */
  lastAt: number | undefined;
  seq: number;
  isSilent: boolean;
}

export class SourceWatch {
  readonly sources: readonly SourceState[];
  readonly #plant: Plant;
  readonly #notes: Notes;
  readonly #startedAt = Date.now();

  constructor(plant: Plant, notes: Notes) {
    this.sources = plant.sources.map((pattern) => ({ pattern, lastAt: undefined, seq: 0, isSilent: false }));
    this.#plant = plant;
    this.#notes = notes;
  }

  /** Seconds since its last message. Without one, they count from the start of this process. */
  ageOf({ lastAt = this.#startedAt }: SourceState): number {
    return Math.max(0, Date.now() - lastAt) / 1000;
  }

  /** Looks at the sources until `stop`. */
  async run(js: JetStream, stop: AbortSignal): Promise<void> {
    const period = Math.min(this.#plant.silentAfter / 4, LONGEST_PERIOD);
    const stopped = new Promise((resolve) => stop.addEventListener('abort', resolve, { once: true }));
    const looking = async () => {
      for (let lookedAt = -Infinity; !stop.aborted; await delay(period, undefined, { signal: stop }).catch(() => {})) {
        const now = Date.now();
        if (await this.#look(js, lookedAt, stop)) lookedAt = now;
      }
    };
    // A request to a server that is gone must not hold up the end.
    await Promise.race([looking(), stop.aborted || stopped]);
  }

  /** Gives false if the stream did not answer, which says nothing about the sources. */
  async #look(js: JetStream, lookedAt: number, stop: AbortSignal): Promise<boolean> {
    try {
      for (const source of this.sources) {
        const last = await getMessage(apiOf(js), this.#plant.stream.name, { last_by_subj: source.pattern });
        const isNews = last && last.seq !== source.seq && !(NOT_BY_DEVICE.test(last.subject) && source.isSilent);
        // A new message came since the last look, whatever the server's clock says.
        if (isNews) this.#heard(source, last.seq, Math.min(Math.max(last.time.getTime(), lookedAt), Date.now()));
        this.#judge(source);
      }
      return true;
    } catch (error) {
      if (!(error instanceof NatsError)) throw error;
      if (!stop.aborted) this.#notes.remind('sources', `The sources cannot be watched: ${error.message}`);
      return false;
    }
  }

  #heard(source: SourceState, seq: number, time: number): void {
    if (source.isSilent) {
      const silence = Math.round((time - (source.lastAt ?? this.#startedAt)) / 1000);
      this.#notes.say(`The source ${source.pattern} has returned, after ${silence} s.`);
    }
    Object.assign(source, { seq, lastAt: time, isSilent: false });
  }

  #judge(source: SourceState): void {
    if (source.isSilent || this.ageOf(source) * 1000 < this.#plant.silentAfter) return;
    source.isSilent = true;
    const { pattern, lastAt } = source;
    const since = lastAt
      ? `Its last message was at ${new Date(lastAt).toISOString()}`
      : 'The stream has no message of it';
    this.#notes.say(`The source ${pattern} is silent. ${since}.`);
  }
}
