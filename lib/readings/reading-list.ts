import { messageOf, show } from '../errors/nats-error.js';
import type { Reading } from '../operators/reading.js';
import type { FormatContext } from './format.js';
import { sentValue } from './json-values.js';
import { MAX_ENTRIES, MAX_TAG_LENGTH } from './limits.js';

/** Gathers the readings of one message, within the limits, and keeps a fault in one entry from costing the others. */
export class ReadingList {
  readonly readings: Reading[] = [];
  readonly received: number;
  readonly #context: FormatContext;
  #overflowed = false;

  constructor(context: FormatContext) {
    this.#context = context;
    this.received = context.received;
  }

  /** A reading without a value is bad, whatever `good` says. Throws for a tag that is too long. */
  add(tag: string, time: number, value: Reading['value'], good = true): Reading | undefined {
    checkTag(tag);
    if (this.readings.length >= MAX_ENTRIES) {
      this.overflow();
      return undefined;
    }
    const reading = { tag, time, value, good: good && value !== null, received: this.received };
    this.readings.push(reading);
    return reading;
  }

  /** Adds a value as JSON gave it. Throws for an object or array, unless it is what a failed read has left there. */
  addSent(tag: string, time: number, sent: unknown, good = true): void {
    if (Number.isFinite(sent)) {
      this.add(tag, time, sent as number, good);
      return;
    }
    const { value, text } = sentValue(!good && typeof sent === 'object' ? null : sent);
    const reading = this.add(tag, time, value, good);
    if (!reading || text === undefined) return;
    reading.text = text;
    // An id such as "26E350" is no number, and yet a good state.
    reading.good = good;
  }

  /** Calls `read` for each entry. One for which it throws is reported, as `kind` with its place. */
  each<Entry>(kind: string, entries: readonly Entry[], read: (entry: Entry, index: number) => void): void {
    for (let index = 0; index < entries.length && index < MAX_ENTRIES; index++) {
      try {
        read(entries[index], index);
      } catch (error) {
        this.report(`${kind} ${index + 1}`, error);
      }
    }
    if (entries.length > MAX_ENTRIES) this.overflow();
  }

  /** Like `each`, for the members of an object or array, which are reported by name. */
  eachMember(members: object, read: (key: string, member: unknown) => void): void {
    let count = 0;
    // In `for in`, V8 reads a member by its place, and drops this test of ownership where it cannot fail.
    for (const key in members) {
      if (!Object.prototype.hasOwnProperty.call(members, key)) continue;
      if (++count > MAX_ENTRIES) return this.overflow();
      try {
        read(key, (members as Record<string, unknown>)[key]);
      } catch (error) {
        this.report(show(key), error);
      }
    }
  }

  report(place: string, cause: unknown): void {
    this.#context.report(new Error(`${place}: ${messageOf(cause)}`, { cause }));
  }

  /** Reports, once, that entries are left out. */
  overflow(): void {
    if (this.#overflowed) return;
    this.#overflowed = true;
    this.#context.report(new Error(`it has more than the limit of ${MAX_ENTRIES} entries, and the rest are left out`));
  }
}

export function checkTag(tag: string): void {
  if (tag.length <= MAX_TAG_LENGTH) return;
  throw new Error(`its tag has ${tag.length} characters, more than the limit of ${MAX_TAG_LENGTH}`);
}
