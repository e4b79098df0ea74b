import type { SchedulerLike, Subscription } from 'rxjs';
import { MAX_DELAY } from '../../errors/checks.js';
import type { WindowSettings } from './window-settings.js';

/** The time that all tags share, and the one timer that moves it while no sample does. */
export class WindowClock {
  /** Windows that end here or earlier are closed. It never goes back. */
  watermark = -Infinity;
  /** The greatest time seen, or reached by waiting. */
  greatest = -Infinity;
  readonly #settings: WindowSettings['clock'];
  readonly #scheduler: SchedulerLike;
  readonly #wake: () => void;
  readonly #free: boolean;
  readonly #idles: boolean;
  /** The scheduler's time when it was last read. */
  #now = -Infinity;
  #inputAt = Infinity;
  #greatestAtInput = -Infinity;
  #timer: Subscription | undefined;
  #timerAt = Infinity;

  constructor(settings: WindowSettings['clock'], wake: () => void) {
    this.#settings = settings;
    this.#scheduler = settings.scheduler;
    this.#wake = wake;
    this.#free = settings.maxSkew === Infinity;
    this.#idles = settings.idleTimeout < Infinity && !settings.byArrival;
  }

  /** Catches up with the scheduler. Returns `greatest`, which is the time of arrival if the samples have none. */
  read(): number {
    const now = (this.#now = this.#scheduler.now());
    const silence = now - this.#inputAt;
    if (this.#settings.byArrival) this.#reach(now);
    else this.#reach(silence >= this.#settings.idleTimeout ? this.#greatestAtInput + silence : -Infinity);
    return this.greatest;
  }

  /** Whether `time` is within `maxSkew`. Reading the scheduler costs as much as the rest of a sample, so it is rare. */
  allows(time: number): boolean {
    if (this.#idles || (time > this.#now && !this.#free)) this.read();
    return this.#free || time - this.#now <= this.#settings.maxSkew;
  }

  /** Takes note of an accepted sample. */
  see(time: number): void {
    if (time > this.greatest) this.#reach(time);
    if (this.#idles) {
      this.#inputAt = this.#now;
      this.#greatestAtInput = this.greatest;
    }
  }

  /** Sees to a call of `wake` by the time that waiting alone takes the watermark to `end`. It may come early. */
  wakeFor(end: number): void {
    const time = end + this.#settings.lateness;
    let at = time;
    if (time > this.greatest && !this.#settings.byArrival) {
      if (!this.#idles || end === Infinity) return;
      // Until the input is idle, the deadline only moves back, so the timer is not reset for each sample.
      at = this.#inputAt + this.#settings.idleTimeout;
      if (this.#now >= at) at = this.#inputAt + time - this.#greatestAtInput;
    }
    if (at < this.#timerAt) this.#setTimer(at);
  }

  stop(): void {
    this.#timer?.unsubscribe();
    this.#timerAt = -Infinity;
  }

  #reach(time: number): void {
    if (time > this.greatest) this.greatest = time;
    const clock = this.#free || this.greatest < this.#now ? this.greatest : this.#now;
    const watermark = clock - this.#settings.lateness;
    if (watermark > this.watermark) this.watermark = watermark;
  }

  #setTimer(at: number): void {
    const delay = Math.min(Math.max(1, Math.ceil(at - this.#scheduler.now())), MAX_DELAY);
    this.#timer?.unsubscribe();
    this.#timerAt = at;
    this.#timer = this.#scheduler.schedule(() => {
      this.#timerAt = Infinity;
      this.#wake();
    }, delay);
  }
}
