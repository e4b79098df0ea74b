// The state of the windows' machine: one line of tagged JSON for what the tags share, and one for each tag. Every later
// release must open it, so each field is named here, and none is stored only because a class has it. The return types
// make a field that the cutter gains an error in this file.
import type { CutterState } from '../../operators/windows/cutter-state.js';
import type { SampleLog } from '../../operators/windows/sample-log.js';
import { parseState, printState } from '../../store/state-text.js';

export type TrackState = CutterState['tracks'][number]['track'] & { slices: number[] };

/** One tag, with the states of its running figures by their names. */
export interface TagState {
  tag: string;
  track: TrackState;
  figures: Record<string, unknown>;
}

export interface JobState extends Omit<CutterState, 'tracks'> {
  formatState: unknown;
  /** The limit under which `checkSamplesAt` was set. */
  maxSamples: number;
}

/** Each function below serves both ways, from what runs to what is stored and back. */
function cutterFields(cutter: JobState['cutter']): JobState['cutter'] {
  const { rejected, correctable, open, due, finalBefore = -Infinity } = cutter;
  const { lateBefore, correctableEnd, beforeOpen, openEnd, beforeDue, dueEnd } = cutter;
  const edges = { lateBefore, correctableEnd, beforeOpen, openEnd, beforeDue, dueEnd };
  return { rejected, correctable, open, due, finalBefore, ...edges };
}

function clockFields(clock: JobState['clock']): JobState['clock'] {
  const { watermark, horizon, seen, greatest, received, now, readTo, inputAt } = clock;
  // The first checkpoints lack these.
  const { movedAt = inputAt, seenLate = -Infinity, seenIsOld = false, unmoved = 0 } = clock;
  return { watermark, horizon, seen, greatest, received, now, readTo, inputAt, movedAt, seenLate, seenIsOld, unmoved };
}

function correctionFields(corrections: JobState['corrections']): JobState['corrections'] {
  if (!corrections) return undefined;
  const { revisions, from, dueAt, changed } = corrections;
  return { revisions, from, dueAt, changed };
}

function jobFields(state: JobState): JobState {
  const { formatState, maxSamples, checkSamplesAt, tally } = state;
  return {
    formatState,
    cutter: cutterFields(state.cutter),
    clock: clockFields(state.clock),
    corrections: correctionFields(state.corrections),
    tally: { samples: tally.samples, slices: tally.slices },
    maxSamples,
    checkSamplesAt,
  };
}

export const printJob = (state: JobState): string => printState(jobFields(state));
export const parseJob = (line: string): JobState => jobFields(parseState(line) as JobState);

interface StoredLog {
  samples: string;
  sorted: number;
  sent?: unknown[];
}

interface StoredTag {
  tag: string;
  slices: string;
  log: StoredLog;
  late?: StoredLog;
  settleAt: number;
  releasedTo: string;
  newest?: TrackState['newest'];
  figures: TagState['figures'];
}

export function printTag({ tag, track, figures }: TagState): string {
  const { slices, log, late, fullAt, releasedTo, newest } = track;
  const stored: StoredTag = {
    tag,
    slices: printNumbers(slices),
    settleAt: fullAt,
    releasedTo: String(releasedTo),
    figures,
    log: printLog(log),
  };
  if (late) stored.late = printLog(late);
  if (newest) stored.newest = { time: newest.time, value: newest.value, sent: newest.sent };
  // Most tags hold nothing that JSON would change, and looking for that takes as long as printing their numbers.
  const isPlain = !newest && !log.sent && !late?.sent && !Object.keys(figures).length;
  return isPlain ? JSON.stringify(stored) : printState(stored);
}

export function parseTag(line: string): TagState {
  const { tag, slices, log, late, settleAt, releasedTo, newest, figures } = parseState(line) as StoredTag;
  const track = {
    slices: parseNumbers(slices),
    log: parseLog(log),
    late: late && parseLog(late),
    fullAt: settleAt,
    releasedTo: Number(releasedTo),
    newest,
  };
  return { tag, track, figures };
}

function printLog({ pairs, length, sorted, sent }: SampleLog): StoredLog {
  const samples = printNumbers(pairs.slice(0, 2 * length));
  return sent ? { samples, sorted, sent } : { samples, sorted };
}

function parseLog({ samples, sorted, sent }: StoredLog): SampleLog {
  const pairs = parseNumbers(samples);
  return { pairs, sent, length: pairs.length / 2, sorted };
}

/** Numbers are the bulk of a checkpoint. As one text they need no tags, and are written several times as fast. */
function printNumbers(numbers: number[]): string {
  return (numbers.some(isMinusZero) ? numbers.map((each) => (isMinusZero(each) ? '-0' : each)) : numbers).join(' ');
}

function isMinusZero(number: number): boolean {
  return Object.is(number, -0);
}

function parseNumbers(text: string): number[] {
  return text ? text.split(' ').map(Number) : [];
}
