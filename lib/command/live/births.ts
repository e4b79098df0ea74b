// Sparkplug nodes whose births a run has missed. To start after them is the normal first day.
import type { Format } from '../../readings/index.js';
import type { BirthWatcher, SparkplugContext } from '../../readings/sparkplug/context.js';
import type { Options } from '../arguments.js';
import { quote } from '../input-error.js';
import type { Notes } from '../notes.js';

/** Says which nodes need a birth, and fails a run that has had no reading for lack of one. */
export class Births {
  /** The format's limit on nodes bounds it. */
  readonly #needed = new Set<string>();
  readonly #options: Options;
  readonly #notes: Notes;
  #firstMissed: string | undefined;
  #hasGoodReading = false;

  constructor(options: Options, notes: Notes) {
    this.#options = options;
    this.#notes = notes;
  }

  /** The same format. A watcher around it, which asks for rebirths, is still notified of each node. */
  watch(format: Format): Format {
    return {
      ...format,
      read: (message, context: SparkplugContext<unknown>) => {
        const watched: SparkplugContext<unknown> = { ...context, watcher: this.#watcherInside(context.watcher) };
        const readings = format.read(message, watched);
        this.#hasGoodReading ||= readings.some(({ good }) => good);
        return readings;
      },
    };
  }

  /** Called at the end of the run. */
  check(): void {
    if (this.#hasGoodReading || this.#firstMissed === undefined) return;
    const fault = `No good reading came, since the birth of the Sparkplug node ${quote(this.#firstMissed)} was missed`;
    const unanswered = 'Check that this login may publish its NCMD, and that the node takes commands';
    throw new Error(`${fault}. ${this.#options.rebirth ? unanswered : this.#advice()}.`);
  }

  #advice(): string {
    if (this.#options.rebirth) return 'It is asked for a rebirth once this run is live';
    return `--rebirth${this.#options.follow ? '' : ', without --no-follow,'} asks it to send its births again`;
  }

  #watcherInside(outer: BirthWatcher | undefined): BirthWatcher {
    return {
      birthNeeded: (node, subject) => {
        outer?.birthNeeded(node, subject);
        if (this.#needed.has(node)) return;
        this.#needed.add(node);
        this.#firstMissed ??= node;
        const fault = `A birth or another message of the Sparkplug node ${quote(node)} was missed`;
        this.#notes.often('nodes out of step', () => `${fault}, so not all its values are known. ${this.#advice()}.`);
      },
      birthSettled: (node) => {
        outer?.birthSettled(node);
        this.#needed.delete(node);
      },
    };
  }
}
