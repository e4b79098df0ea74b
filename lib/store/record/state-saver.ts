// Keeps a store's confirmed state, under one key for each version. The state is only a cache of the stream, so it is
// saved at a pace that its size allows: at once when there is none, and else when the time or the events since the last
// save are worth its bytes.
import type { Version } from './event-row.js';
import type { GuardedStorage } from './guarded-storage.js';
import { parseJson } from './journal-head.js';

/** What the saver needs of a confirmed state. */
export interface SavableState {
  readonly reached: number;
  /** Whether it has never caught up, and so is no state to show. */
  readonly isPartial: boolean;
  /** The payload bytes that it has folded. */
  readonly bytes: number;
  /** Throws if the state cannot be written as text. */
  print(): string;
}

/** The first line of a saved state. */
interface Heading {
  source: string;
  generation: number;
  reached: number;
  isPartial: boolean;
}

/** A changed state waits at least this many milliseconds. */
export const SHORTEST_PAUSE = 200;
const LONGEST_PAUSE = 300_000;
/** Small changes cause no more than 10 KB of writes a second. */
const CHARACTERS_PER_MS = 10;
const NOTHING_SAVED = { reached: -1, isPartial: true, bytes: 0, size: 0 };

export class StateSaver {
  /** The state that this store last read or wrote. */
  #last = NOTHING_SAVED;

  constructor(
    private readonly storage: GuardedStorage,
    private readonly prefix: string,
    private readonly source: string,
    private readonly version: Version,
  ) {}

  /** The text of the saved state, unless that is a fold of something else. */
  async load(generation: number): Promise<string | undefined> {
    const text = (await this.storage.get(this.#keyOf(this.version))) ?? '';
    return this.#headingOf(text)?.generation === generation ? text.slice(text.indexOf('\n') + 1) : undefined;
  }

  /** Says which state the storage has, or with nothing, that it has none that is of use. */
  remember(state?: SavableState, size = 0): void {
    this.#last = state
      ? { reached: state.reached, isPartial: state.isPartial, bytes: state.bytes, size }
      : NOTHING_SAVED;
  }

  hasChanged({ reached, isPartial }: SavableState): boolean {
    return reached !== this.#last.reached || isPartial !== this.#last.isPartial;
  }

  /** How long after its first change `state` is to be saved. It shrinks as more events are folded. */
  pauseFor({ isPartial, bytes }: SavableState): number {
    const last = this.#last;
    if (last.isPartial && !isPartial) return 0;
    if (bytes - last.bytes >= last.size) return SHORTEST_PAUSE;
    return Math.min(Math.max(SHORTEST_PAUSE, last.size / CHARACTERS_PER_MS), LONGEST_PAUSE);
  }

  /** A state that cannot be saved counts as saved, so that it is tried again at the usual pace. */
  async save(state: SavableState, generation: number): Promise<void> {
    const own: Heading = { source: this.source, generation, reached: state.reached, isPartial: state.isPartial };
    this.remember(state, this.#last.size);
    const text = `${JSON.stringify(own)}\n${state.print()}`;
    this.remember(state, text.length);
    try {
      await this.storage.update(this.#keyOf(this.version), (old) => (isAhead(this.#headingOf(old), own) ? old : text));
    } catch (error) {
      this.#last = { ...this.#last, reached: -1 };
      throw error;
    }
  }

  async remove(versions: readonly Version[]): Promise<void> {
    for (const version of versions) await this.storage.remove(this.#keyOf(version));
  }

  #headingOf(text = ''): Heading | undefined {
    const heading = parseJson(text.slice(0, text.indexOf('\n') + 1)) as Heading | undefined;
    return heading?.source === this.source ? heading : undefined;
  }

  #keyOf(version: Version): string {
    return `${this.prefix}/state/${JSON.stringify(version)}`;
  }
}

/** A tab that is behind does not undo what another has saved. */
function isAhead(saved: Heading | undefined, own: Heading): boolean {
  if (!saved) return false;
  if (saved.generation !== own.generation) return saved.generation > own.generation;
  return saved.isPartial === own.isPartial ? saved.reached > own.reached : own.isPartial;
}
