import type { Subscription } from 'rxjs';
import { backoff } from '../../engine/backoff.js';
import { NatsError } from '../../errors/nats-error.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import type { Api } from '../api.js';
import { nanosOf } from '../manage/get-message.js';
import type { StreamInfo } from '../manage/stream-types.js';
import { seenIn } from '../pull/shared-state.js';

/** A leader that stays behind for this many answers, about four seconds, is believed. */
const ANSWERS = 8;
const LONGEST_PAUSE = 1000;
/** Followers and origins give a sign of life each second. */
const RECENT = 3000 * NANOS_PER_MS;

/**
 * The stream as its leader sees it, once that has applied sequence `reached` and all that this client was delivered.
 *
 * A follower can deliver a message before the leader has applied it, a leader that has lost its followers does not know
 * what they stored since, and a mirror that was made again refills from its origin. So a state that ends before
 * `reached` is returned only when none of these can be the cause: the stream has then really lost its end.
 */
export async function leaderView(api: Api, stream: string, scope: Subscription, reached = 0): Promise<StreamInfo> {
  const seen = seenIn(api, stream);
  const { newest } = seen;
  for (let answers = 1; ; answers++) {
    const info = await api.call<StreamInfo>(`STREAM.INFO.${stream}`, undefined, scope);
    const { cluster, state, config } = info;
    // Without a leader, a replica may answer with an old state.
    if (lacksLeader(info)) throw new NatsError('CONNECTION', `The stream ${stream} has no leader.`);

    const isBehindNewest = !!newest && state.last_seq < newest.seq;
    // What the client saw may be of an earlier stream of this name.
    const isBehind = state.last_seq < reached || (isBehindNewest && nanosOf(info.created) <= BigInt(newest.stamp));
    if (isBehind && (cluster?.replicas?.length || config.mirror)) {
      if (answers < ANSWERS) {
        await pause(api, Math.min(backoff(answers), LONGEST_PAUSE), scope);
        continue;
      }
      if (!isInTouch(info)) throw new NatsError('CONNECTION', `The stream ${stream} is behind what was read of it.`);
    }
    if (isBehindNewest) seen.newest = undefined;
    return info;
  }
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

/** Never resolves if `scope` closes first. */
function pause({ connection }: Api, delay: number, scope: Subscription): Promise<void> {
  return new Promise((resolve) => scope.add(connection.clock.after(delay, resolve)));
}
