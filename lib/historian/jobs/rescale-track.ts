// Converts what a checkpoint holds of one tag to the tag's new name and unit. It works on the stored forms of logs
// and figures, which every release must read as they are. A change of unit is linear, so summaries convert exactly.
import type { Level } from '../../operators/windows/figures/step-sum.js';
import type { SampleLog } from '../../operators/windows/sample-log.js';
import { countSlices, rescaleSlices } from '../../operators/windows/slices.js';
import type { Tally } from '../../operators/windows/track.js';
import type { TrackState } from '../format/cutter-text.js';
import type { TagChange, TagChanges } from './tag-changes.js';

type Samples = Pick<TrackState, 'slices' | 'log' | 'newest'> & Partial<Pick<TrackState, 'late'>>;
/** The state of `increase` or `change`, and that of `timeInState`. */
type Counter = Level & { gains: number[] };
type Stretch = { held: unknown; totals: Map<unknown, number> };

/** Changes its arguments in place. If the tag is dropped, it takes it off the tally and returns false. */
export function adaptTrack(
  named: { tag: string },
  track: Samples,
  figures: readonly unknown[],
  changes: TagChanges,
  tally: Tally,
): boolean {
  const { slices, log, late, newest } = track;
  const stretches = figures.filter(Array.isArray).flat() as Stretch[];
  const change = changes(named.tag);
  if (!change) {
    tally.slices -= countSlices(slices);
    tally.samples -= stretches.reduce((sum, { totals }) => sum + totals.size, log.length + (late?.length ?? 0));
    return false;
  }
  named.tag = change.name;
  rescaleSlices(slices, change.convert, change.factor);
  for (const each of late ? [log, late] : [log]) rescaleLog(each, change);
  if (newest) newest.value = change.convert(newest.value);
  for (const stretch of stretches) rescaleStretch(stretch, change);
  for (const state of figures) if (!Array.isArray(state)) rescaleCounter(state as Counter, change);
  return true;
}

function rescaleLog({ pairs, length }: SampleLog, { convert }: TagChange): void {
  for (let place = 0; place < length; place++) pairs[2 * place + 1] = convert(pairs[2 * place + 1]);
}

function rescaleStretch(stretch: Stretch, { convert }: TagChange): void {
  stretch.held = convert(stretch.held);
  stretch.totals = new Map(Array.from(stretch.totals, ([state, span]) => [convert(state), span]));
}

function rescaleCounter(counter: Counter, { convert, factor, rebase }: TagChange): void {
  const { level, beforeFall, gains } = counter;
  counter.level = convert(level);
  counter.gains = gains.map((gain) => gain * factor);
  if (beforeFall) counter.beforeFall = { ...beforeFall, level: convert(beforeFall.level) };
  if (rebase) counter.rebases = [...(counter.rebases ?? []), rebase];
}
