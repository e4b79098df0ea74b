import type { Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { nullOn } from '../errors.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { getStored, nanosOf } from '../manage/get-message.js';

/**
 * A message that was seen in a stream. Its stored time tells that stream from a later one of the same name,
 * which the stream's `created` cannot: that changes with restarts and updates.
 */
export interface Witness {
  readonly seq: number;
  readonly stamp: string;
}

/** The stream as its leader sees it. Without one, a replica may answer with an old state. */
export async function leaderView(api: Api, stream: string, scope: Subscription): Promise<StreamInfo> {
  const info = await api.call<StreamInfo>(`STREAM.INFO.${stream}`, undefined, scope);
  if (info.cluster && !info.cluster.leader) throw new NatsError('CONNECTION', `The stream ${stream} has no leader.`);
  return info;
}

export function lastWitness({ state }: StreamInfo): Witness | undefined {
  const stamp = nanosOf(state.last_ts);
  return state.messages && stamp > 0 ? { seq: state.last_seq, stamp: String(stamp) } : undefined;
}

/** Throws `STREAM_RECREATED` unless this is the stream that held `witness`, and that had reached `reached`. */
export async function checkSameStream(
  api: Api,
  { config, state }: StreamInfo,
  reached: number,
  witness: Witness | undefined,
  scope: Subscription,
): Promise<void> {
  let same = state.last_seq >= reached;
  if (same && witness && state.messages && state.first_seq <= witness.seq) {
    const stamp = BigInt(witness.stamp);
    const stored = await getStored(api, config.name, { seq: witness.seq }, scope).catch(nullOn('PERMISSION_DENIED'));
    // If the witness is gone, what came before it must at least be older.
    same = stored ? stored.timeNanos === stamp : nanosOf(state.first_ts) <= stamp;
  }
  if (same) return;
  const message = `The stream ${config.name} is not the one that was read: it was recreated, or lost its end. Start afresh.`;
  throw new NatsError('STREAM_RECREATED', message);
}

/** Whether the stream's leader holds a message on one of `filters` from `first` to `last`. */
export async function hasUnread(
  api: Api,
  stream: string,
  filters: string[],
  first: number,
  last: number,
  scope: Subscription,
): Promise<boolean> {
  for (const filter of filters.length ? filters : ['>']) {
    const next = await getStored(api, stream, { seq: first, next_by_subj: filter }, scope).catch(
      nullOn('PERMISSION_DENIED'),
    );
    if (next && next.seq <= last) return true;
  }
  return false;
}
