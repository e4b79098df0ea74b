/** Stops a timer or a listener. Calling it again does nothing. */
export type Cancel = () => void;

/** Time, handed in so that the engine has no timers of its own. */
export interface Clock {
  /** Milliseconds that only go forward. They may stand still while the machine sleeps. */
  now(): number;
  /** Milliseconds since the epoch. */
  wall(): number;
  /** Runs `task` once. With `Infinity`, never. */
  after(delay: number, task: () => void): Cancel;
  /** Runs `task` when the current turn's work is done. */
  soon(task: () => void): void;
  /** Runs `task` whenever the network comes back or the page is shown again. */
  onWake(task: () => void): Cancel;
}
