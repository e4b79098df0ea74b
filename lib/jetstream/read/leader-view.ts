import type { Subscription } from 'rxjs';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Api } from '../api.js';
import { TryAgain } from '../errors.js';
import { nanosOf } from '../manage/get-message.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { seenIn } from '../pull/shared-state.js';
import { retry, retryDelay } from '../retry/retry.js';

/** A leader that stays behind for this many answers, about four seconds, is believed. */
const ANSWERS = 8;
/** Followers and origins give a sign of life each second. */
const RECENT = 3000 * NANOS_PER_MS;

/**
 * The stream as its leader sees it, once that has applied sequence `reached` and all that this client was delivered.
 *
 * A follower can deliver a message before the leader has applied it, a leader that has lost its followers does not know
 * what they stored since, and a mirror that was made again refills from its origin. So a state that ends before
 * `reached` is returned only when none of these can be the cause: the stream has then really lost its end.
 * `mayBeNew` says that another program may be creating the stream just now.
 */
export function leaderView(
  api: Api,
  stream: string,
  scope: Subscription,
  { reached = 0, mayBeNew = false } = {},
): Promise<StreamInfo> {
  const seen = seenIn(api, stream);
  const { newest } = seen;

  async function look(answers: number): Promise<StreamInfo> {
    const info = await api[mayBeNew ? 'callRepeatedly' : 'call']<StreamInfo>(`STREAM.INFO.${stream}`, '', scope);
    const { cluster, state, config } = info;
    // Without a leader, a replica may answer with an old state.
    if (lacksLeader(info)) throw new TryAgain(`The stream ${stream} has no leader.`);

    const isBehindNewest = !!newest && state.last_seq < newest.seq;
    // What the client saw may be of an earlier stream of this name.
    const isBehind = state.last_seq < reached || (isBehindNewest && nanosOf(info.created) <= BigInt(newest.stamp));
    const mayCatchUp = (cluster?.replicas?.length || config.mirror) && (answers < ANSWERS || !isInTouch(info));
    if (isBehind && mayCatchUp) {
      throw new TryAgain(`The stream ${stream} is behind what was read of it.`, { isRoutine: answers < ANSWERS });
    }
    if (isBehindNewest) seen.newest = undefined;
    return info;
  }

  return retry(
    api,
    look,
    (error, answers) => error instanceof TryAgain && error.isRoutine && retryDelay(answers),
    scope,
  );
}

export function lacksLeader({ cluster }: StreamInfo): boolean {
  return !!cluster && !cluster.leader;
}

/** Whether the leader has lately heard from enough followers for a quorum, and a mirror has all of its origin. */
function isInTouch({ cluster, mirror }: StreamInfo & { mirror?: { lag: number; active: number } }): boolean {
  const isRecent = ({ active }: { active: number }) => active > 0 && active < RECENT;
  const followers = cluster?.replicas ?? [];
  return followers.filter(isRecent).length * 2 >= followers.length && (!mirror || (!mirror.lag && isRecent(mirror)));
}
