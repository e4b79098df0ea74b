// A node sends changes only, so a value holds until something ends it. Each ending gives one bad reading.
// These are not held to the limit of one message's entries: the state's own limit bounds them.
import type { Reading } from '../../operators/reading.js';
import type { EdgeNode, KnownMetric, Owner } from './state.js';

/** How far our estimate of a node's clock may be ahead of the clock itself, since messages differ in their delay. */
const ESTIMATE_ERROR = 5000;

/** Ends the values of an owner's metrics, or of those among `tags`. No ending is dated before its value. */
export function endValues(owner: Owner | undefined, time: number, received: number, tags?: string[]): Reading[] {
  const readings: Reading[] = [];
  for (const tag of tags ?? Object.keys(owner?.metrics ?? {})) {
    const metric: KnownMetric | undefined = owner?.metrics[tag];
    if (!metric || metric.newest === null) continue;
    readings.push({ tag, time: Math.max(time, metric.newest), value: null, good: false, received });
    metric.newest = null;
  }
  return readings;
}

/** Ends the values of a node and its devices. */
export function endAllValues(node: EdgeNode, time: number, received: number): Reading[] {
  return Object.values(node.owners).flatMap((owner) => endValues(owner, time, received));
}

/** As `endAllValues`, where the node itself gives no time: a will is written when the node connects. */
export function endAllValuesNow(node: EdgeNode, received: number): Reading[] {
  const time = received + node.offset;
  const readings = endAllValues(node, time, received);
  if (readings.length > 0) node.endedAt = time;
  return readings;
}

/**
 * The earliest time for the current values in a message of `time`. A node that reconnects sends its birth a moment
 * after the server has sent its will. If the ending were dated later than that birth, it would end the new values too.
 */
export function notBefore({ endedAt }: EdgeNode, time: number): number {
  return endedAt !== null && time < endedAt && endedAt - time <= ESTIMATE_ERROR ? endedAt : -Infinity;
}
