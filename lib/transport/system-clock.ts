import type { Clock } from '../engine/clock.js';

/** Runs a task and returns its result, in whatever context sockets and timers should live in. */
export type TaskRunner = <T>(task: () => T) => T;

const WAKE_EVENTS = ['online', 'visibilitychange'];

/** The platform's time. Everything asynchronous starts inside `run`, and so does every dial. */
export function systemClock(run: TaskRunner): Clock {
  return {
    now: () => performance.now(),
    wall: () => Date.now(),
    after(delay, task) {
      const timer = delay < Infinity ? run(() => setTimeout(task, delay)) : undefined;
      return () => clearTimeout(timer);
    },
    soon(task) {
      void run(() => Promise.resolve().then(task));
    },
    onWake(task) {
      run(() => WAKE_EVENTS.forEach((name) => globalThis.addEventListener?.(name, task)));
      return () => WAKE_EVENTS.forEach((name) => globalThis.removeEventListener?.(name, task));
    },
  };
}
