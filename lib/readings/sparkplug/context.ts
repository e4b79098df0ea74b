import type { Reading } from '../../operators/reading.js';
import type { Format, FormatContext } from '../format.js';
import type { NeededBirth, SparkplugState } from './state.js';

/** Learns which nodes a rebirth would help. */
export interface BirthWatcher {
  /** Called for each message of a node that is out of step, or whose birth has not been seen. */
  birthNeeded(node: string, commandSubject?: string): void;
  /** Called at a node's birth and at its death. */
  birthSettled(node: string): void;
}

/** A format that holds Sparkplug nodes, itself or in a format that it wraps. */
export interface NodeFormat<State = unknown> extends Format<State> {
  /** Each `group/node` that a rebirth would help, in a state that may come from a checkpoint. */
  nodesNeedingBirth?(state: State): NeededBirth[];
}

/** A wrapper around the format may add these members to the context. They change no reading and no state. */
export interface SparkplugContext<State = SparkplugState> extends FormatContext<State> {
  readonly watcher?: BirthWatcher;
  /** Called with each reading that is not historical, before `strict` has judged its message. */
  readonly onCurrent?: (reading: Reading) => void;
}
