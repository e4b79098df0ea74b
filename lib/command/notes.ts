import { printable } from './printable.js';

const QUIET_PERIOD = 10_000;
const SHOWN_PER_PERIOD = 5;
const PROGRESS_PERIOD = 1000;
const REMINDER_PERIOD = 60_000;

/** Everything that is not a window. It goes to standard error, a line for each note. */
export class Notes {
  /** These four are by kind. */
  readonly #periods = new Map<string, { shown: number; since: number }>();
  readonly #totals = new Map<string, number>();
  readonly #losses = new Set<string>();
  readonly #unshown = new Set<string>();
  readonly #said = new Set<string>();
  /** The topics of the last minute. */
  readonly #remindedAt = new Map<string, number>();
  #progressAt = Date.now();
  #progressShown = false;

  say(text: string): void {
    this.clearProgress();
    console.error(printable(text));
  }

  /** Says only the first text on its topic. */
  once(topic: string, text: string): void {
    if (this.#said.has(topic)) return;
    this.#said.add(topic);
    this.say(text);
  }

  /** Says at most one text a minute on its topic, for a fault that lasts. */
  remind(topic: string, text: string): void {
    const now = Date.now();
    for (const [earlier, time] of this.#remindedAt) if (now - time >= REMINDER_PERIOD) this.#remindedAt.delete(earlier);
    if (this.#remindedAt.has(topic)) return;
    this.#remindedAt.set(topic, now);
    this.say(text);
  }

  /** Says the first few texts of a kind in each quiet period, for what may happen to every tag at once. */
  often(kind: string, describe: () => string): void {
    const now = Date.now();
    let period = this.#periods.get(kind);
    if (!period || now - period.since >= QUIET_PERIOD) this.#periods.set(kind, (period = { shown: 0, since: now }));
    if (period.shown++ < SHOWN_PER_PERIOD) this.say(describe());
    else this.#unshown.add(kind);
    this.#totals.set(kind, (this.#totals.get(kind) ?? 0) + 1);
  }

  /** As `often`, for what is left out of the windows. */
  loss(kind: string, describe: () => string): void {
    this.#losses.add(kind);
    this.often(kind, describe);
  }

  /** Gives the total of each loss, and of each other kind whose notes were not all shown. */
  sumUp(): void {
    this.clearProgress();
    const totals = (kinds: string[]) => kinds.map((kind) => `${kind}: ${this.#totals.get(kind)}`).join(', ');
    const others = [...this.#unshown].filter((kind) => !this.#losses.has(kind));
    if (others.length) this.say(`In all: ${totals(others)}.`);
    if (this.#losses.size) this.say(`Left out in all: ${totals([...this.#losses])}.`);
  }

  /** Shows at most once a second, so a short job shows none. */
  progress(task: string, done: number, total: number): void {
    if (Date.now() - this.#progressAt < PROGRESS_PERIOD) return;
    this.#progressAt = Date.now();
    const line = `${task}: ${Math.floor((100 * done) / total)}%`;
    if (!process.stderr.isTTY) return this.say(line);
    process.stderr.write(`\r\x1b[K${line}`);
    this.#progressShown = true;
  }

  clearProgress(): void {
    if (this.#progressShown) process.stderr.write('\r\x1b[K');
    this.#progressShown = false;
  }
}
