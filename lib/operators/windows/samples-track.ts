import { ownSize } from '../buffers/own-size.js';
import type { Tally, Track } from './tag-table.js';
import type { Sample, TagSamples } from './window-types.js';

/** A number costs nothing beyond its place in the array. An object that names no size is a guess. */
function extraBytes(value: unknown): number {
  if (typeof value === 'string') return 16 + value.length;
  return typeof value === 'object' && value ? 64 + ownSize(value) : 0;
}

/** One tag of `collectWindows`. Samples are kept as they arrive, and sorted when a window needs them. */
export class SamplesTrack<V> implements Track<V, TagSamples<V>> {
  previous: Sample<V> | undefined;
  readonly #tally: Tally;
  #times: number[] = [];
  #values: V[] = [];
  #sorted = true;

  constructor(tally: Tally) {
    this.#tally = tally;
  }

  add(time: number, value: V): void {
    const times = this.#times;
    if (times.length && time < times[times.length - 1]) this.#sorted = false;
    times.push(time);
    this.#values.push(value);
    this.#tally.samples++;
  }

  release(time: number): number {
    if (!this.#sorted) this.#sort();
    const gone = this.#countBefore(time);
    if (gone) {
      const last = { time: this.#times[gone - 1], value: this.#values[gone - 1] };
      if (!this.previous || last.time >= this.previous.time) this.previous = last;
      this.#times = this.#times.slice(gone);
      this.#values = this.#values.slice(gone);
      this.#tally.samples -= gone;
    }
    return this.#times[0] ?? Infinity;
  }

  read(_start: number, end: number): TagSamples<V> {
    const count = this.#countBefore(end);
    return {
      times: this.#times.slice(0, count),
      values: this.#values.slice(0, count),
      previous: this.previous && { ...this.previous },
    };
  }

  bytesOf({ values, previous }: TagSamples<V>): number {
    return values.reduce((bytes: number, value) => bytes + 16 + extraBytes(value), 250 + extraBytes(previous?.value));
  }

  #countBefore(time: number): number {
    const count = this.#times.findIndex((held) => held >= time);
    return count < 0 ? this.#times.length : count;
  }

  #sort(): void {
    const times = this.#times;
    const values = this.#values;
    const order = times.map((_, place) => place).sort((a, b) => times[a] - times[b]);
    this.#times = order.map((place) => times[place]);
    this.#values = order.map((place) => values[place]);
    this.#sorted = true;
  }
}
