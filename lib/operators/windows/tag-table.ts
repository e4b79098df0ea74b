import { NatsError } from '../../errors/nats-error.js';
import { trackRules, type Tally, type Track, type TrackRules } from './track.js';
import type { WindowSettings } from './window-settings.js';

/** The least limit on slices, the running figures of one tag between two window edges. A higher `maxSamples` raises it. */
const MAX_SLICES = 10_000_000;

export type CreateTrack<R> = (rules: TrackRules, tag: string) => Track<R>;

/** The tags of one subscription, and the limits on them. */
export class TagTable<R> {
  readonly tracks = new Map<string, Track<R>>();
  readonly tally: Tally = { samples: 0, slices: 0 };
  checkSamplesAt: number;
  readonly #rules: TrackRules;
  readonly #create: CreateTrack<R>;
  readonly #maxSlices: number;
  #last: Track<R> | undefined;

  constructor(settings: WindowSettings['table'], create: CreateTrack<R>) {
    this.#rules = trackRules(settings, this.tally);
    this.#create = create;
    this.checkSamplesAt = settings.maxSamples;
    this.#maxSlices = Math.max(MAX_SLICES, settings.maxSamples);
  }

  /** Devices send their tags in the same order again and again, so a guess mostly spares the search in the Map. */
  track(tag: string): Track<R> {
    return (this.#last = this.#last?.successor(tag) ?? this.#find(tag));
  }

  /** Whether a tag is in a window. `now` is the window's end, or how far time got in a partial one. */
  shows(track: Track<R>, start: number, end: number, now: number): boolean {
    return track.firstFrom(start) < end || now - track.lastBefore(start) < this.#rules.staleAfter;
  }

  /**
   * The entries of one window. A window that leaves in its turn has `next`: how far samples are settled for it, what is
   * let go after it, and the start of the next window. `earliest` is then the first time from that start on.
   */
  cut(start: number, end: number, now: number, until: number, next?: { settle: number; keep: number; start: number }) {
    const cut = { tags: Object.create(null) as Record<string, R>, size: 0, bytes: 0, empty: true, earliest: Infinity };
    this.tracks.forEach((track, tag) => {
      const heard = track.firstFrom(start) < end;
      if (heard || this.shows(track, start, end, now)) {
        if (next) track.settle(next.settle);
        cut.bytes += track.bytesOf((cut.tags[tag] = track.read(start, end, until)));
        cut.size++;
      }
      if (heard) cut.empty = false;
      if (!next) return;
      this.#release(tag, track, next.keep);
      cut.earliest = Math.min(cut.earliest, track.firstFrom(next.start));
    });
    return cut;
  }

  mayBeOverLimit(): boolean {
    const { samples, slices } = this.tally;
    return samples > this.checkSamplesAt || slices > this.#maxSlices || this.tracks.size > this.#rules.maxTags;
  }

  /** Lets go of all that windows from `edge` on do not need, and throws if a limit is still passed. */
  enforceLimits(edge: number, horizon: number): void {
    const { maxTags, maxSamples } = this.#rules;
    this.tracks.forEach((track, tag) => {
      track.releasedTo = edge;
      track.settle(horizon);
      this.#release(tag, track, edge);
    });
    const { samples, slices } = this.tally;
    if (this.tracks.size > maxTags)
      throw overLimit('maxTags', `maxTags (${maxTags}) tags`, 'raise it, or set staleAfter');
    if (samples > maxSamples) {
      throw overLimit(
        'maxSamples',
        `maxSamples (${maxSamples}) samples`,
        'raise it, or lower size, lateness or reviseFor',
      );
    }
    if (slices > this.#maxSlices) throw overLimit('maxSamples', `${this.#maxSlices} slices`, 'raise hop or maxSamples');
    // Without some slack, a stream just under the limit would come here for every sample.
    this.checkSamplesAt = Math.max(maxSamples, samples + Math.floor(samples / 16));
  }

  #find(tag: string): Track<R> {
    let track = this.tracks.get(tag);
    if (!track) this.tracks.set(tag, (track = this.#create(this.#rules, tag)));
    this.#last?.setSuccessor(tag, track);
    return track;
  }

  #release(tag: string, track: Track<R>, edge: number): void {
    track.release(edge);
    const { staleAfter } = this.#rules;
    if (staleAfter === Infinity || edge - track.lastBefore(Infinity) < staleAfter) return;
    track.forget();
    this.tracks.delete(tag);
  }
}

/** The error's `option` lets the command name its own flag. */
function overLimit(option: 'maxTags' | 'maxSamples', what: string, advice: string): NatsError {
  return Object.assign(new NatsError('LIMIT', `The open windows hold more than ${what}: ${advice}.`), { option });
}
