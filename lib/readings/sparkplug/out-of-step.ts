import { messageOf, show } from '../../errors/nats-error.js';
import type { FormatContext } from '../format.js';
import { Notice } from '../notice.js';
import type { Step } from './sequence.js';
import type { EdgeNode } from './state.js';

/** Options of `sparkplug`. */
export interface SparkplugOptions {
  /**
   * Makes all metrics of a node unknown from the moment it is out of step until its next birth. The reader must get
   * all of the node's topics. Default false: that moment is reported, and the readings continue.
   */
  strict?: boolean;
  /**
   * Called with `group/node` when that node is out of step: its `seq` shows a lost message, or it sends an alias that
   * no birth has named. It is called once, and again only after a birth or death of the node.
   */
  onOutOfStep?: (node: string) => void;
  /** As `onOutOfStep`, for an unknown alias only. */
  onUnknownAlias?: (node: string) => void;
}

/** What one message shows of messages that the reader has missed. */
export interface Faults {
  step: Step;
  lastSeq: number | null;
  unknownAlias: string | undefined;
  movedTag: string | undefined;
}

const UNKNOWN = "All of the node's metrics are unknown until its next birth: ask it for a rebirth";
const LEFT_OUT = 'Such metrics are left out until the next birth: ask the node for a rebirth';
const DOUBTFUL =
  'Until its next birth, values may be stale or stand under the wrong tag: ask the node for a rebirth. ' +
  "A reader of only some of a node's topics can ignore this";

/** Puts the node out of step if the message shows a fault, and tells the user once. */
export function noteFaults(
  name: string,
  node: EdgeNode,
  faults: Faults,
  { report }: FormatContext,
  { strict, onOutOfStep, onUnknownAlias }: SparkplugOptions,
): void {
  const { step, unknownAlias, movedTag } = faults;
  if (step === 'frozen' && !node.outOfStep && unknownAlias === undefined) {
    report(new Notice(`the seq of ${show(name)} stays at ${node.seq}, so a lost message cannot be noticed`));
  }
  if (step !== 'gap' && unknownAlias === undefined && movedTag === undefined) return;

  const wasInStep = !node.outOfStep;
  const isFirstAlias = unknownAlias !== undefined && !node.reportedAlias;
  node.outOfStep = true;
  node.reportedAlias ||= isFirstAlias;
  if (!wasInStep && !isFirstAlias) return;

  const fault = describe(name, node, faults);
  if (!strict) report(isFirstAlias ? new Error(`${fault}. ${LEFT_OUT}`) : new Notice(`${fault}. ${DOUBTFUL}`));
  else if (wasInStep) report(new Error(`${fault}. ${UNKNOWN}`));

  const call = (option: string, callback: ((node: string) => void) | undefined) => {
    try {
      callback?.(name);
    } catch (cause) {
      report(new Error(`${option} threw: ${messageOf(cause)}`, { cause }));
    }
  };
  if (isFirstAlias) call('onUnknownAlias', onUnknownAlias);
  if (wasInStep) call('onOutOfStep', onOutOfStep);
}

function describe(name: string, node: EdgeNode, { step, lastSeq, unknownAlias, movedTag }: Faults): string {
  if (unknownAlias !== undefined) return `no birth of ${show(name)} has named the alias ${unknownAlias}`;
  if (step === 'gap') return `a message of ${show(name)} was lost, since seq ${node.seq} follows ${lastSeq}`;
  return `a birth of ${show(name)} was lost, since ${show(movedTag)} has another alias now`;
}
