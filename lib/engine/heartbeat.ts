// The heartbeat finds a dead link, and must not take a slow one for dead.
//
// It counts pings that nothing followed, never elapsed time: after a sleep or in a background tab much time has passed,
// and the link may be fine. A PONG can wait behind a long backlog in either direction, so there are other signs of life:
// - Any byte that arrives. During an upload, these are the PONGs of the PINGs that are spread through it.
// - A socket that was backed up, and has sent some of its backlog since.
//
// No PING fits inside a message, and the system's buffer hides how much of one has left. So a large message earns
// further beats before the link is given up.
import type { Cancel, Clock } from './clock.js';
import { PING_SPACING, type Pings } from './pings.js';
import type { Settings } from './settings.js';

const TICK = 1000;
/** A tick that is this late means that the machine slept, or that timers are throttled. */
const LATE = 5000;
/** The time between pings after a sleep or a change of network, until the server is heard again. */
const PROBE_INTERVAL = 2000;
/** The rate at which a large message is given time to leave: 10 KB/s. */
const SLOW_BYTES_PER_MS = 10;
/** Less than this may be no more than the pings themselves. */
const LEAST_PROGRESS = 1024;

/** The session, as its heartbeat sees it. */
interface Watched {
  readonly pings: Pings;
  readonly receivedBytes: number;
  readonly buffered: number;
  ping(): void;
}

export interface Heartbeat {
  /** Pings now, and often, until the server is heard. */
  probe(): void;
  stop: Cancel;
}

export function startHeartbeat(clock: Clock, settings: Settings, session: Watched, dead: () => void): Heartbeat {
  const { pingInterval, maxPingOut } = settings;
  const ticksPerBeat = Math.ceil(pingInterval / TICK);
  const step = pingInterval / ticksPerBeat || TICK;
  let ticksLeft = ticksPerBeat;
  let unanswered = 0;
  let probing = false;
  let cancel: Cancel;
  let before = measure();

  function measure() {
    const { receivedBytes, buffered, pings } = session;
    return { received: receivedBytes, backlog: buffered, sent: pings.written - buffered };
  }

  function beat(): void {
    const now = measure();
    const heard = now.received > before.received;
    // A socket that is not backed up takes writes on a dead link too.
    const uploaded = before.backlog >= PING_SPACING && now.sent - before.sent >= LEAST_PROGRESS;
    before = now;
    if (heard) probing = false;
    if (heard || uploaded) unanswered = 0;
    ticksLeft = probing ? Math.min(ticksPerBeat, PROBE_INTERVAL / TICK) : ticksPerBeat;
    const bytesPerBeat = Math.max(PING_SPACING, ticksLeft * step * SLOW_BYTES_PER_MS);
    const furtherBeats = Math.floor(session.pings.bytesToNextPong / bytesPerBeat);
    if (unanswered >= maxPingOut + furtherBeats) return dead();
    unanswered++;
    session.ping();
  }

  function awaitsProbe(): boolean {
    return probing && session.receivedBytes === before.received;
  }

  function probe(): void {
    if (awaitsProbe()) return;
    // What arrived before now says nothing of the link after a sleep.
    before = measure();
    probing = true;
    unanswered = 0;
    beat();
  }

  function schedule(): void {
    const due = clock.wall() + step;
    cancel = clock.after(step, () => {
      const late = clock.wall() - due > LATE;
      schedule();
      if (late && !awaitsProbe()) probe();
      else if (late || --ticksLeft <= 0) beat();
    });
  }

  schedule();
  return { probe, stop: () => cancel() };
}
