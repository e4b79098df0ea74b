import { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { isUnavailable } from '../errors.js';
import { seenIn } from '../pull/shared-state.js';
import { leaderView } from '../read/leader-view.js';
import type { StreamInfo } from './stream-types.js';

/** Milliseconds for which a stream's settings and a user's permissions are taken to stay as they are. */
const KEEP_FOR = 60_000;
const MAX_STREAMS = 256;

/** What `STREAM.INFO` said, and where and when. */
interface Answer {
  readonly info: StreamInfo | undefined;
  readonly server: unknown;
  readonly until: number;
}

/** What is known of a stream, so that a read of one message need not ask for it each time. */
export class KnownStream {
  /** The calls for a message that were denied since the stream was last asked about. Servers log each denial. */
  readonly denied = new Set<unknown>();
  #answer: Answer | undefined;
  /** The leader is known to have applied every message up to this one. */
  #applied = 0;
  #asking: Promise<StreamInfo | undefined> | undefined;

  constructor(
    readonly api: Api,
    readonly name: string,
  ) {}

  /** A recent `STREAM.INFO`, or with `fresh` a new one. It is undefined where this user has to do without. */
  async info(fresh = false): Promise<StreamInfo | undefined> {
    const { online, info: server, clock } = this.api.connection;
    const answer = this.#answer;
    const isRecent = answer && online && answer.server === server && clock.now() < answer.until;
    if (isRecent && !(fresh && answer.info)) return answer.info;
    return (this.#asking ??= this.#ask().finally(() => (this.#asking = undefined)));
  }

  /** Whether a follower may have delivered `seq` to this client before the leader applied it. */
  leaderMayLack(seq: number): boolean {
    return this.#applied < seq && seq <= this.#newestSeen() && this.#answer?.info?.config.num_replicas !== 1;
  }

  /** As `info()`, once the leader has all that this client was delivered. Or it could answer with something older. */
  async infoWhenCurrent(): Promise<StreamInfo | undefined> {
    const info = await this.info();
    if (info && this.leaderMayLack(this.#newestSeen())) {
      this.#applied = (await leaderView(this.api, this.name, new Subscription())).state.last_seq;
    }
    return info;
  }

  #newestSeen(): number {
    return seenIn(this.api, this.name).newest?.seq ?? 0;
  }

  /** A read has timed out. If `STREAM.INFO` did too, that was an outage and no denial, so it is asked again. */
  timedOut(): void {
    if (!this.#answer?.info) this.#answer = undefined;
  }

  async #ask(): Promise<StreamInfo | undefined> {
    const { connection, isRemote } = this.api;
    let info: StreamInfo | undefined;
    try {
      info = await this.api.call<StreamInfo>(`STREAM.INFO.${this.name}`);
    } catch (error) {
      if (hasCode(error, 'STREAM_NOT_FOUND')) this.#answer = undefined;
      if (!hasCode(error, 'PERMISSION_DENIED')) {
        // Silence is an outage, unless the call may be one that another account or domain does not let through.
        if (!isUnavailable(error) || !isRemote || !connection.online || this.#answer?.info) throw error;
        // Finding no responders costs no time, and may be an outage all the same, so that is not remembered.
        if (!hasCode(error, 'TIMEOUT')) return undefined;
      }
    }
    this.denied.clear();
    this.#applied = info?.state.last_seq ?? 0;
    this.#answer = { info, server: connection.info, until: connection.clock.now() + KEEP_FOR };
    return info;
  }
}

const streamsByApi = /* @__PURE__ */ new WeakMap<Api, Map<string, KnownStream>>();

/** The one record of this stream that all calls through `api` share. */
export function knownStream(api: Api, name: string): KnownStream {
  const streams = streamsByApi.get(api) ?? new Map<string, KnownStream>();
  streamsByApi.set(api, streams);
  if (!streams.has(name)) {
    if (streams.size >= MAX_STREAMS) streams.clear();
    streams.set(name, new KnownStream(api, name));
  }
  return streams.get(name)!;
}
