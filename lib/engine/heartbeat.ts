import type { Cancel, Clock } from './clock.js';
import type { Settings } from './settings.js';

const TICK = 1000;
/** A tick that is this late means that the machine slept, or that timers are throttled. */
const LATE = 5000;
/** The time between pings after a sleep or a change of network, until the server is heard again. */
const PROBE_INTERVAL = 2000;

/**
 * Finds a dead link. It counts pings that nothing followed, never elapsed time: after a sleep or in a
 * background tab much time has passed, and the link may be fine. Any inbound byte is a sign of life,
 * since a PONG can wait behind a long backlog.
 */
export function startHeartbeat(
  clock: Clock,
  { pingInterval, maxPingOut }: Settings,
  ping: () => void,
  dead: () => void,
): { alive(): void; probe(): void; stop: Cancel } {
  const ticksPerBeat = Math.ceil(pingInterval / TICK);
  const step = pingInterval / ticksPerBeat || TICK;
  let ticksLeft = ticksPerBeat;
  let unanswered = 0;
  let probing = false;
  let cancel: Cancel;

  function beat(): void {
    if (unanswered++ >= maxPingOut) return dead();
    ticksLeft = probing ? Math.min(ticksPerBeat, PROBE_INTERVAL / TICK) : ticksPerBeat;
    ping();
  }

  function probe(): void {
    if (probing) return;
    probing = true;
    unanswered = 0;
    beat();
  }

  function schedule(): void {
    const due = clock.wall() + step;
    cancel = clock.after(step, () => {
      const late = clock.wall() - due > LATE;
      schedule();
      if (late && !probing) probe();
      else if (late || --ticksLeft <= 0) beat();
    });
  }

  schedule();
  return {
    alive() {
      unanswered = 0;
      probing = false;
    },
    probe,
    stop: () => cancel(),
  };
}
