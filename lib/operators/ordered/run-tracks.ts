import type { FiguresTrack } from '../windows/figures-track.js';
import { isRunning } from '../windows/figures/figure.js';

/** One tag of the open run, as plain data. Checkpoints store it, so each field is named here. */
export interface SavedTrack extends Pick<FiguresTrack, 'slices' | 'log' | 'fullAt' | 'releasedTo' | 'newest'> {
  tag: string;
  /** The states of its running figures. */
  figures: Map<string, unknown>;
}

type AnyTrack = FiguresTrack & { states?: unknown[] };

/** A key for each of a track's states: the figure's name in the entry, and its kind. */
function keysOf(track: FiguresTrack): string[] {
  return track.figures.flatMap(([name, figure]) => (isRunning(figure) ? [`${name}:${figure.options.name}`] : []));
}

export function saveTrack(tag: string, track: AnyTrack): SavedTrack {
  const { slices, log, fullAt, releasedTo, newest, states } = track;
  const figures = new Map(keysOf(track).map((key, at) => [key, states![at]]));
  return {
    tag,
    slices,
    log: { ...log, pairs: log.pairs.slice(0, 2 * log.length) },
    fullAt,
    releasedTo,
    newest,
    figures,
  };
}

/** A figure that was not saved starts empty. */
export function restoreTrack(track: AnyTrack, { slices, log, fullAt, releasedTo, newest, figures }: SavedTrack): void {
  Object.assign(track, { slices, log, fullAt, releasedTo, newest });
  keysOf(track).forEach((key, at) => {
    if (figures.has(key)) track.states![at] = figures.get(key);
  });
}
