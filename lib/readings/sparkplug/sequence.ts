// The two counters of an edge node.
//
// `seq` numbers every message of the node and its devices but the node's death, from 0 to 255 and around again. A gap
// shows that a message was lost. It may have held a change, a device's death, or a birth with other aliases.
//
// `bdSeq` numbers the node's MQTT sessions. Its death is its will, which the server may send after the node is back.
import { decodeMetric, exactInteger } from './metric.js';
import type { Payload } from './payload.js';
import type { EdgeNode } from './state.js';

const COUNTER_RANGE = 256;
const MAX_REPLACED = 8;
/** The server notices a dead link after one and a half keep-alive periods, which are a few minutes at most. */
const LATEST_WILL = 15 * 60_000;

/**
 * - `gap`: a message was lost.
 * - `frozen`: the node does not count, as simulators may not. This is said once, and is no sign of a loss.
 */
export type Step = 'fine' | 'gap' | 'frozen';

/** Takes a message's `seq`, and says what it shows. */
export function followSeq(node: EdgeNode, { seq, timestamp }: Payload): Step {
  const { seq: last, sentAt } = node;
  node.seq = seq ?? null;
  node.sentAt = timestamp ?? null;
  if (seq === undefined || last === null) return 'fine';
  if (seq !== last) {
    node.counting = 'moves';
    return follows(seq, last) ? 'fine' : 'gap';
  }
  if (node.counting === 'unknown') {
    node.counting = 'frozen';
    return 'frozen';
  }
  const isDuplicate = timestamp === sentAt;
  return node.counting === 'frozen' || isDuplicate ? 'fine' : 'gap';
}

/** Takes the counters of a node's birth, which puts it in step. */
export function startSession(node: EdgeNode, birth: Payload, received: number): void {
  const bdSeq = bdSeqOf(birth);
  const earlier = node.bdSeq === null ? node.replaced : [...node.replaced, node.bdSeq];
  node.replaced = earlier.filter((other) => other !== bdSeq).slice(-MAX_REPLACED);
  node.bdSeq = bdSeq;
  node.seq = birth.seq ?? null;
  node.sentAt = birth.timestamp ?? null;
  node.born = true;
  node.bornAt = received;
  node.outOfStep = false;
  node.reportedAlias = false;
}

/**
 * Whether a death ends an earlier session than the present one. A `bdSeq` that merely differs does not show that: the
 * reader may have missed a later birth, and a node that restarts counts from 0 again. In doubt the death counts.
 */
export function isLateDeath(node: EdgeNode, death: Payload, received: number): boolean {
  if (received - (node.bornAt ?? received) > LATEST_WILL) return false;
  const bdSeq = bdSeqOf(death);
  if (bdSeq === null || node.bdSeq === null || bdSeq === node.bdSeq) return false;
  if (node.replaced.includes(bdSeq)) {
    node.replaced = node.replaced.filter((other) => other !== bdSeq);
    return true;
  }
  return !node.outOfStep && follows(Number(node.bdSeq), Number(bdSeq));
}

/** Some nodes count beyond 255, and some of those then start again at 0. */
function follows(next: number, last: number): boolean {
  return next === last + 1 || (next === 0 && last >= COUNTER_RANGE - 1);
}

function bdSeqOf({ metrics }: Payload): string | null {
  for (const part of metrics) {
    try {
      const { name, value, high } = decodeMetric(part);
      if (name === 'bdSeq') return String(high === 0 ? (value ?? 0) : exactInteger(value as number, high));
    } catch {
      // A damaged metric is not the bdSeq. In a birth, it is reported when the metrics are read.
    }
  }
  return null;
}
