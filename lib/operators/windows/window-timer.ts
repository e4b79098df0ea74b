import type { SchedulerLike, Subscriber, Subscription } from 'rxjs';
import { MAX_DELAY } from '../../errors/checks.js';
import type { WindowClock } from './window-clock.js';
import type { WindowSettings } from './window-settings.js';

/** The longest that waiting input is given to come in, after the process was busy or suspended. */
const GRACE = 100;
/** Input that was received longer ago than this is a replay, in which a shorter pause is no silence. */
const REPLAY_PAUSE = 1000;

/**
 * For each scheduler, the running timers that release readings, newest first. The newest lies furthest up its pipe.
 * Each takes a time up to which all input has been read, and does what is due by then.
 */
const feeders = new WeakMap<SchedulerLike, ((until: number) => void)[]>();

/** What the timer moves: a `WindowCutter`, or a `TimeOrder`. */
export interface Timed {
  readonly clock: WindowClock;
  /** The present from which input may be late without further input, or Infinity. */
  readonly closesAt: number;
  /** The present at which `advance` has something to emit, or Infinity. */
  readonly deadline: number;
  advance(now: number): void;
}

/** What input tells the timer, and asks of it. */
export interface WindowTimer {
  /** Tells the clock the scheduler's time, which is the present for input without `received`. */
  read(): void;
  /** Whether input with this time of arrival passes a deadline only because the process could not read it sooner. */
  mayHaveWaited(arrival: number): boolean;
  /** Follows each input. */
  afterInput(): void;
}

/**
 * Moves a cutter's clock while no input does, with one timer.
 *
 * A process that was busy runs its timers before it reads its sockets, so a timer alone proves no silence. This one
 * therefore fires twice. It looks just before the deadline, lets the event loop turn, and only then judges the time
 * up to that look. Input that finds the timer overdue may have waited too, and is not taken for the end of a silence.
 *
 * A timer that `feeds` releases readings to operators further down, whose own timers may be due at the same moment.
 * Timers keep no order among themselves, so each lets those that feed go first.
 */
export function windowTimer(
  cutter: Timed,
  settings: WindowSettings['clock'],
  subscriber: Subscriber<never>,
  feeds = false,
): WindowTimer {
  const { scheduler, idleTimeout, hasReceived, byArrival } = settings;
  const { clock } = cutter;
  let timer: Subscription | undefined;
  /** How far the scheduler was ahead of `received` at the last input. The times below are the scheduler's. */
  let lead = 0;
  let notBefore = -Infinity;
  let setFor = Infinity;
  let firesAt = Infinity;
  let graceEnd = -Infinity;
  /** What the last look found, unless input has come since. */
  let silentUntil = -Infinity;
  subscriber.add(() => timer?.unsubscribe());
  if (feeds) {
    const others = () => feeders.get(scheduler)?.filter((feeder) => feeder !== catchUp) ?? [];
    feeders.set(scheduler, [catchUp, ...others()]);
    subscriber.add(() => feeders.set(scheduler, others()));
  }

  function read(): void {
    const now = scheduler.now();
    clock.advance(now, mayHaveWaited(now));
  }

  function mayHaveWaited(arrival: number): boolean {
    if (arrival < cutter.closesAt || byArrival) return false;
    const now = scheduler.now();
    return (now > firesAt || now < graceEnd) && Math.abs(now - arrival) < GRACE;
  }

  /** Reading the scheduler costs as much as a sample, so that is left out without a deadline. */
  function afterInput(): void {
    const { deadline } = cutter;
    if (hasReceived) silentUntil = -Infinity;
    if (deadline === Infinity) return;
    if (hasReceived) {
      const now = scheduler.now();
      lead = now - clock.received;
      const replayed = Math.abs(lead) > REPLAY_PAUSE;
      notBefore = replayed ? now + Math.min(REPLAY_PAUSE, idleTimeout) : -Infinity;
      // A replay draws the deadline nearer with every sample. Looking early saves setting the timer for each.
      if (replayed) return setBy(notBefore);
    }
    setBy(deadline + lead);
  }

  function due(): number {
    return Math.max(cutter.deadline + lead, notBefore);
  }

  function setBy(time: number): void {
    if (time >= setFor || subscriber.closed) return;
    const now = scheduler.now();
    const delay = Math.min(Math.max(1, Math.ceil(time - now)), MAX_DELAY);
    timer?.unsubscribe();
    setFor = time;
    firesAt = now + delay;
    timer = scheduler.schedule(look, delay - 1);
  }

  function look(): void {
    const now = scheduler.now();
    const grace = Math.min(Math.max(1, now - firesAt), GRACE);
    if (now > firesAt) graceEnd = now + grace;
    if (due() > now + 1) return reset();
    silentUntil = Math.max(now, due());
    timer = scheduler.schedule(judge, grace);
  }

  function judge(): void {
    for (const feeder of feeders.get(scheduler) ?? []) feeder(silentUntil);
    advanceTo(silentUntil);
  }

  function catchUp(until: number): void {
    if (due() <= until && !subscriber.closed) advanceTo(until);
  }

  function advanceTo(until: number): void {
    try {
      cutter.advance(Math.max(hasReceived ? clock.received : clock.now, until - lead));
      reset();
    } catch (error) {
      subscriber.error(error);
    }
  }

  function reset(): void {
    timer?.unsubscribe();
    setFor = firesAt = Infinity;
    setBy(due());
  }

  return { read, mayHaveWaited, afterInput };
}
