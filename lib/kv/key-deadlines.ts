// Finds the keys that have expired without a marker.
//
// The local clock only says when to look. A key counts as expired once the server confirms it, by its own time or its
// first sequence. So a wrong clock drops nothing early, and neither does an outage, in which the key may be renewed.
import type { Subscription } from 'rxjs';
import type { Cancel } from '../engine/clock.js';
import type { KnownStream, StoredMessage, StreamConfig, StreamInfo } from '../jetstream/inner.js';
import { lifetimeOf, ROLLUP, TTL } from './expiry.js';

/** Milliseconds for the server to remove a value and send its marker, and between two looks. */
const GRACE = 500;

interface Deadline {
  readonly revision: number;
  /** When the value is gone, by the server's clock. */
  readonly time: number;
  /** When to ask, by the local clock. */
  readonly due: number;
  readonly hidesOlderValue: boolean | undefined;
  /** The bucket's `max_age` by which `time` was worked out. */
  readonly maxAge: number | undefined;
}

export interface KeyDeadlines {
  learn(info: StreamInfo): void;
  note(key: string, message: StoredMessage<unknown>): void;
  forget(key: string): void;
}

/**
 * `unsure` is called in place of `expired` if an older value may have taken a key's place, or the bucket's ttl has
 * changed.
 */
export function keyDeadlines(
  { api, name }: KnownStream,
  life: Subscription,
  expired: (key: string) => void,
  unsure: () => void,
): KeyDeadlines {
  const { connection } = api;
  const { clock } = connection;
  const deadlines = new Map<string, Deadline>();
  let config: StreamConfig | undefined;
  /** How far the server's clock is ahead. Before 2.10 it does not report its time. */
  let skew = 0;
  let firstDue = Infinity;
  let stopTimer: Cancel | undefined;

  async function look(): Promise<void> {
    // The read itself reports what is wrong with the stream.
    if (connection.online && firstDue <= clock.wall()) await sweep().catch(() => {});
    stopTimer = deadlines.size && !life.closed ? clock.after(GRACE, look) : undefined;
  }

  async function sweep(): Promise<void> {
    const { ts, state, config: current } = await api.call<StreamInfo>(`STREAM.INFO.${name}`, '', life);
    const now = ts ? Date.parse(ts) : 0;
    firstDue = Infinity;
    for (const [key, { revision, time, due, hidesOlderValue, maxAge }] of deadlines) {
      if (life.closed) return;
      if (maxAge !== current.max_age) unsure();
      else if (revision >= state.first_seq && now < time) firstDue = Math.min(firstDue, due);
      else if (hidesOlderValue && revision >= state.first_seq) unsure();
      else expired(key);
    }
  }

  life.add(() => stopTimer?.());
  return {
    learn(info) {
      config = info.config;
      if (info.ts) skew = Date.parse(info.ts) - clock.wall();
    },
    note(key, message) {
      const { headers, seq: revision } = message;
      const lifetime = config ? lifetimeOf(headers, config) + GRACE : Infinity;
      deadlines.delete(key);
      if (lifetime === Infinity) return;
      const time = message.time.getTime() + lifetime;
      const due = Math.min(time - skew, clock.wall() + lifetime);
      const hidesOlderValue = config!.max_msgs_per_subject !== 1 && headers?.has(TTL) && !headers.has(ROLLUP);
      deadlines.set(key, { revision, time, due, hidesOlderValue, maxAge: config!.max_age });
      firstDue = Math.min(firstDue, due);
      stopTimer ??= clock.after(GRACE, look);
    },
    forget: (key) => deadlines.delete(key),
  };
}
