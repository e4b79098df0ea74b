import { NatsError } from '../../errors/nats-error.js';
import type { WindowSettings } from './window-settings.js';
import type { Sample } from './window-types.js';

/** The least limit on slices, the running figures of one tag between two window edges. A higher `maxSamples` raises it. */
const MAX_SLICES = 10_000_000;

/** What all tags of one subscription hold together. */
export interface Tally {
  samples: number;
  slices: number;
}

/** What one tag holds for the open windows. `R` is its entry in a window. */
export interface Track<V, R> {
  /** The newest sample that has been released. */
  previous: Sample<V> | undefined;
  add(time: number, value: V, watermark: number): void;
  /** Lets go of the samples that nothing can be put before any more, if only their figures are needed. */
  settle?(watermark: number): void;
  /** Lets go of what lies before `time`. Returns the earliest time that is still held, or Infinity. */
  release(time: number): number;
  /** The entry for a window. Everything before `start` has been released. */
  read(start: number, end: number): R;
  bytesOf(entry: R): number;
}

/** The tags of one subscription, and the limits on them. */
export class TagTable<V, R> {
  readonly #tracks = new Map<string, Track<V, R>>();
  readonly #tally: Tally = { samples: 0, slices: 0 };
  readonly #settings: WindowSettings['table'];
  readonly #create: (tally: Tally) => Track<V, R>;
  readonly #maxSlices: number;
  #checkSamplesAt: number;

  constructor(settings: WindowSettings['table'], create: (tally: Tally) => Track<V, R>) {
    this.#settings = settings;
    this.#create = create;
    this.#checkSamplesAt = settings.maxSamples;
    this.#maxSlices = Math.max(MAX_SLICES, settings.maxSamples);
  }

  track(tag: string): Track<V, R> {
    let track = this.#tracks.get(tag);
    if (!track) this.#tracks.set(tag, (track = this.#create(this.#tally)));
    return track;
  }

  /**
   * The entries of one window, after which everything before `nextStart` is let go. `now` is the window's end, or
   * how far time got in a partial one. `earliest` is the first time that is still held.
   */
  cut(start: number, end: number, now: number, nextStart: number) {
    const { staleAfter } = this.#settings;
    const cut = { tags: Object.create(null) as Record<string, R>, size: 0, bytes: 0, empty: true, earliest: Infinity };
    this.#tracks.forEach((track, tag) => {
      const heard = track.release(start) < end;
      if (track.previous && start - track.previous.time >= staleAfter) track.previous = undefined;
      if (heard || (track.previous && now - track.previous.time < staleAfter)) {
        cut.bytes += track.bytesOf((cut.tags[tag] = track.read(start, end)));
        cut.size++;
      }
      if (heard) cut.empty = false;
      cut.earliest = Math.min(cut.earliest, this.#release(tag, track, nextStart));
    });
    return cut;
  }

  mayBeOverLimit(): boolean {
    const { samples, slices } = this.#tally;
    return samples > this.#checkSamplesAt || slices > this.#maxSlices || this.#tracks.size > this.#settings.maxTags;
  }

  /** Lets go of all that windows from `start` on do not need, and throws if a limit is still passed. */
  enforceLimits(start: number, watermark: number): void {
    const { maxTags, maxSamples } = this.#settings;
    this.#tracks.forEach((track, tag) => {
      track.settle?.(watermark);
      this.#release(tag, track, start);
    });
    const { samples, slices } = this.#tally;
    if (this.#tracks.size > maxTags) throw overLimit(`maxTags (${maxTags}) tags`, 'raise it, or set staleAfter');
    if (samples > maxSamples)
      throw overLimit(`maxSamples (${maxSamples}) samples`, 'raise it, or lower size or lateness');
    if (slices > this.#maxSlices) throw overLimit(`${this.#maxSlices} slices`, 'raise hop or maxSamples');
    // Without some slack, a stream just under the limit would come here for every sample.
    this.#checkSamplesAt = Math.max(maxSamples, samples + Math.floor(samples / 16));
  }

  #release(tag: string, track: Track<V, R>, time: number): number {
    const earliest = track.release(time);
    const silence = time - (track.previous?.time ?? -Infinity);
    if (earliest === Infinity && silence >= this.#settings.staleAfter) this.#tracks.delete(tag);
    return earliest;
  }
}

function overLimit(what: string, mend: string): NatsError {
  return new NatsError('LIMIT', `The open windows hold more than ${what}: ${mend}.`);
}
