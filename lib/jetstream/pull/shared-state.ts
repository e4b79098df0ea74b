import type { Connection } from '../../engine/connection.js';
import { parseAckSubject, type Delivery } from '../ack-subject.js';
import type { Api } from '../api.js';
import { Budget } from './budget.js';

const MOST_STREAMS = 1000;

/** What a client has seen of a stream. */
export interface Seen {
  /** The delivery with the highest sequence. A follower may deliver it before the stream's leader has applied it. */
  newest?: Delivery | undefined;
}

/** What all readers and workers of a client share. Each API prefix has its own, as it may lie behind another link. */
interface SharedState {
  readonly budget: Budget;
  readonly streams: Map<string, Seen>;
}

const states = /* @__PURE__ */ new WeakMap<Connection, Map<string, SharedState>>();

function sharedState({ connection, prefix }: Api): SharedState {
  const byPrefix = states.get(connection) ?? new Map<string, SharedState>();
  let state = byPrefix.get(prefix);
  if (!state) {
    const budget = new Budget(connection.clock);
    connection.listen((signal) => signal === 'up' && budget.reset());
    state = { budget, streams: new Map() };
    states.set(connection, byPrefix.set(prefix, state));
  }
  return state;
}

export function budgetOf(api: Api): Budget {
  return sharedState(api).budget;
}

/** Reads the reply subject of a delivery, and remembers the delivery if it is the newest. */
export function noteDelivery(seen: Seen, reply: string): Delivery {
  const delivery = parseAckSubject(reply);
  if (delivery.seq > (seen.newest?.seq ?? 0)) seen.newest = delivery;
  return delivery;
}

/** The streams that were asked for least recently are forgotten. */
export function seenIn(api: Api, stream: string): Seen {
  const { streams } = sharedState(api);
  const seen = streams.get(stream) ?? {};
  streams.delete(stream);
  streams.set(stream, seen);
  if (streams.size > MOST_STREAMS) streams.delete(streams.keys().next().value!);
  return seen;
}
