// A checkpoint is lines of tagged JSON. The first is the runner's, and the others are the machine's.
import type { Witness } from '../../jetstream/inner.js';
import { parseState, printState } from '../../store/state-text.js';
import { FORMAT_VERSION } from './layout.js';

/** A place in the source. */
export interface Place {
  /** The first sequence that has not been read. */
  readonly next: number;
  /** A message that distinguishes the stream from a later one of its name. */
  readonly witness: Witness | undefined;
}

export interface RunnerState {
  readonly place: Place;
  /** Results that start here or earlier are not stored again. */
  readonly sealed: number;
  /** How many messages have been read. */
  readonly messages: number;
  /** Holes in the source before this sequence have been reported. */
  readonly excusedBefore: number;
}

export function printRunnerState({ place, sealed, messages, excusedBefore }: RunnerState): string {
  const { next, witness } = place;
  const stored = { next, witness: witness && { seq: witness.seq, stamp: witness.stamp } };
  return printState({ format: FORMAT_VERSION, place: stored, sealed, messages, excusedBefore });
}

/** In format 1, the runner and the machine share the first line. */
export function parseRunnerState(line: string): { state: RunnerState; isShared: boolean } {
  const stored = parseState(line) as RunnerState & { format?: number };
  const { format, place, sealed, messages = 0, excusedBefore = 0 } = stored;
  return { state: { place, sealed, messages, excusedBefore }, isShared: format === undefined };
}
