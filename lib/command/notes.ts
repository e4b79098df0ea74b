import { printable } from './printable.js';

const QUIET_PERIOD = 10_000;
const SHOWN_PER_PERIOD = 5;
const PROGRESS_PERIOD = 1000;
const REMINDER_PERIOD = 60_000;

/** Everything that is not a window. It goes to standard error, a line for each note. */
export class Notes {
  readonly #losses = new Map<string, { total: number; shown: number; since: number }>();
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

  /** Counts a loss, and describes the first few of its kind in each quiet period. */
  loss(kind: string, describe: () => string): void {
    const now = Date.now();
    const loss = this.#losses.get(kind) ?? { total: 0, shown: 0, since: now };
    this.#losses.set(kind, loss);
    loss.total++;
    if (now - loss.since >= QUIET_PERIOD) Object.assign(loss, { shown: 0, since: now });
    if (loss.shown++ < SHOWN_PER_PERIOD) this.say(describe());
  }

  sumUp(): void {
    this.clearProgress();
    const totals = [...this.#losses].map(([kind, { total }]) => `${kind}: ${total}`);
    if (totals.length) this.say(`Left out in all: ${totals.join(', ')}.`);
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
