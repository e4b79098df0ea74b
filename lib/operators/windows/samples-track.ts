import { ownSize } from '../buffers/own-size.js';
import { countBefore, timeAt } from './sample-log.js';
import { NO_NUMBER } from './sample-value.js';
import { Track, type TrackRules } from './track.js';
import type { Sample, TagQuality, TagSamples } from './window-types.js';

/** A number costs nothing beyond its place in the array. An object that names no size is a guess. */
function extraBytes(value: unknown): number {
  if (typeof value === 'string') return 16 + value.length;
  return typeof value === 'object' && value ? 64 + ownSize(value) : 0;
}

/** One tag of `collectWindows`. Of the settled samples, only what they carry into the next window is left. */
export class SamplesTrack extends Track<TagSamples<unknown>> {
  /** The last good sample that has been settled. */
  previousTime = -Infinity;
  previousValue: unknown;
  /** The last one of any quality. */
  lastTime = -Infinity;
  lastIsGood = false;
  readonly #rules: TrackRules;

  constructor(rules: TrackRules) {
    super(rules, true);
    this.#rules = rules;
  }

  protected count(time: number, value: number, sent: unknown): void {
    const good = !Number.isNaN(value);
    if (time >= this.lastTime) {
      this.lastTime = time;
      this.lastIsGood = good;
    }
    if (good && time >= this.previousTime) {
      this.previousTime = time;
      this.previousValue = value === NO_NUMBER ? sent : value;
    }
  }

  override lastBefore(edge: number): number {
    return Math.max(this.lastTime, super.lastBefore(edge));
  }

  read(start: number, end: number, until: number): TagSamples<unknown> {
    const from = countBefore(this.log, start);
    const to = countBefore(this.log, end);
    const { pairs } = this.log;
    // Growing them sample by sample would cost more than all the rest.
    const times = new Array<number>(to - from);
    const values = new Array<unknown>(to - from);
    let count = 0;
    for (let place = from; place < to; place++) {
      if (!this.#isGood(place)) continue;
      times[count] = pairs[2 * place];
      values[count++] = this.#valueAt(place);
    }
    if (count < times.length) times.length = values.length = count;
    const entry = { times, values, previous: this.#previous(from, start) };
    if (!this.#rules.quality) return entry;
    const gaps = this.#gaps(from, to, start, end, until);
    const unknown = gaps.reduce((sum, gap) => sum + (gap[1] - gap[0]), 0);
    const quality: TagQuality = { bad: to - from - times.length, coverage: (end - start - unknown) / (end - start) };
    return Object.assign(entry, quality, { gaps });
  }

  bytesOf({ values, previous, gaps = [] }: TagSamples<unknown> & { gaps?: unknown[] }): number {
    const fixed = 250 + 64 * gaps.length + extraBytes(previous?.value);
    return values.reduce((bytes: number, value) => bytes + 16 + extraBytes(value), fixed);
  }

  #isGood(place: number): boolean {
    return !Number.isNaN(this.log.pairs[2 * place + 1]);
  }

  #valueAt(place: number): unknown {
    const value = this.log.pairs[2 * place + 1];
    return value === NO_NUMBER ? this.log.sent?.[place] : value;
  }

  #previous(from: number, start: number): Sample<unknown> | undefined {
    let place = from - 1;
    while (place >= 0 && !this.#isGood(place)) place--;
    const previous =
      place >= 0 && timeAt(this.log, place) >= this.previousTime
        ? { time: timeAt(this.log, place), value: this.#valueAt(place) }
        : { time: this.previousTime, value: this.previousValue };
    return start - previous.time < this.#rules.staleAfter ? previous : undefined;
  }

  #gaps(from: number, to: number, start: number, end: number, until: number): [number, number][] {
    const { maxHold, staleAfter } = this.#rules;
    const gaps: [number, number][] = [];
    let since = this.lastBefore(start);
    let good = from && timeAt(this.log, from - 1) === since ? this.#isGood(from - 1) : this.lastIsGood;
    if (start - since >= staleAfter) good = false;
    for (let place = from; place <= to; place++) {
      const next = place < to ? timeAt(this.log, place) : end;
      const unknownFrom = Math.max(start, good ? Math.min(since + maxHold, until) : since);
      if (unknownFrom < next) {
        const last = gaps.at(-1);
        if (last?.[1] === unknownFrom) last[1] = next;
        else gaps.push([unknownFrom, next]);
      }
      since = next;
      good = place < to && this.#isGood(place);
    }
    return gaps;
  }
}
