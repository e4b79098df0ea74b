import { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { isUnavailable, TryAgain } from '../errors.js';
import { seenIn } from '../pull/shared-state.js';
import { leaderView } from '../read/leader-view.js';
import type { StreamInfo } from './stream-types.js';

/** Milliseconds for which a stream's settings and a user's permissions are taken to stay as they are. */
const KEEP_FOR = 60_000;

/** A stream, and the API through which it is reached. */
export interface KnownStream {
  readonly api: Api;
  readonly name: string;
}

/** What `STREAM.INFO` said on one link, so that a read of one message need not ask each time. */
export interface Lookup {
  /** Undefined where this user has to do without. */
  readonly info?: StreamInfo;
  /** Why there is no `info`. */
  readonly fault?: unknown;
  readonly server?: unknown;
  readonly until: number;
  /** The way of reading that worked after another was denied. Servers log each denial. */
  permittedWay?: unknown;
  /** Whether a read under any name was refused: see `renamed-copy.ts`. */
  isConfined?: boolean;
}

const lookups = /* @__PURE__ */ new WeakMap<object, Lookup>();

/**
 * A recent lookup, or with `fresh` a new one. When it resolves, the leader has all that this client was delivered:
 * a follower can be ahead of it, and the leader would then answer with something older.
 */
export async function lookUp({ api, name }: KnownStream, fresh = false, scope?: Subscription): Promise<Lookup> {
  const { connection } = api;
  const seen = seenIn(api, name);
  const last = lookups.get(seen);
  let info = last?.info;
  const leaderMayLag = () => info && info.config.num_replicas! > 1 && info.state.last_seq < (seen.newest?.seq ?? 0);
  const isRecent = last && connection.online && last.server === connection.info && connection.clock.now() < last.until;
  if (isRecent && !leaderMayLag() && !(fresh && info)) return last;

  let fault: unknown;
  try {
    info = await api[fresh ? 'callRepeatedly' : 'call']<StreamInfo>(`STREAM.INFO.${name}`, '', scope);
    if (leaderMayLag()) await leaderView(api, name, scope ?? new Subscription()).catch(unlessLeaderless);
  } catch (error) {
    if (hasCode(error, 'STREAM_NOT_FOUND')) lookups.delete(seen);
    if (!hasCode(error, 'PERMISSION_DENIED')) {
      // Silence is an outage, unless this is a call that another account or domain has never let through.
      if (info || !isUnavailable(error) || !api.isRemote || !connection.online) throw error;
      return { fault: error, until: 0 };
    }
    info = undefined;
    fault = error;
  }
  const lookup = isRecent
    ? { ...last, info, fault }
    : { info, fault, server: connection.info, until: connection.clock.now() + KEEP_FOR };
  lookups.set(seen, lookup);
  return lookup;
}

/** If there is no leader, the call that follows says so. */
function unlessLeaderless(error: unknown): void {
  if (!(error instanceof TryAgain)) throw error;
}
