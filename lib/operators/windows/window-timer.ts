import type { Subscriber, Subscription } from 'rxjs';
import { MAX_DELAY } from '../../errors/checks.js';
import type { WindowCutter } from './window-cutter.js';
import type { WindowSettings } from './window-settings.js';

/** The longest that waiting input is given to come in, after the process was busy or suspended. */
const GRACE = 100;
/** Input that was received longer ago than this is a replay, in which a shorter pause is no silence. */
const REPLAY_PAUSE = 1000;

/**
 * Moves a cutter's clock while no input does, with one timer.
 *
 * A process that was busy runs its timers before it reads its sockets, so a timer alone proves no silence. This one
 * therefore fires twice. It looks just before the deadline, lets the event loop turn, and only then judges the time
 * up to that look. Input that finds the timer overdue may have waited too, and is not taken for the end of a silence.
 */
export class WindowTimer {
  readonly #cutter: WindowCutter<unknown>;
  readonly #settings: WindowSettings['clock'];
  readonly #subscriber: Subscriber<never>;
  #timer: Subscription | undefined;
  /** How far the scheduler was ahead of `received` at the last input. The times below are the scheduler's. */
  #lead = 0;
  #notBefore = -Infinity;
  #setFor = Infinity;
  #firesAt = Infinity;
  #graceEnd = -Infinity;
  /** What the last look found, unless input has come since. */
  #silentUntil = -Infinity;

  constructor(cutter: WindowCutter<unknown>, settings: WindowSettings['clock'], subscriber: Subscriber<never>) {
    this.#cutter = cutter;
    this.#settings = settings;
    this.#subscriber = subscriber;
    subscriber.add(() => this.#timer?.unsubscribe());
  }

  /** Tells the clock the scheduler's time, which is the present for input without `received`. */
  read(): void {
    const now = this.#settings.scheduler.now();
    this.#cutter.clock.advance(now, this.mayHaveWaited(now));
  }

  /** Whether input with this time of arrival passes a deadline only because the process could not read it sooner. */
  mayHaveWaited(arrival: number): boolean {
    if (arrival < this.#cutter.closesAt || this.#settings.byArrival) return false;
    const now = this.#settings.scheduler.now();
    return (now > this.#firesAt || now < this.#graceEnd) && Math.abs(now - arrival) < GRACE;
  }

  /** Follows each input. Reading the scheduler costs as much as a sample, so that is left out without a deadline. */
  afterInput(): void {
    const { deadline, clock } = this.#cutter;
    if (this.#settings.hasReceived) this.#silentUntil = -Infinity;
    if (deadline === Infinity) return;
    if (this.#settings.hasReceived) {
      const now = this.#settings.scheduler.now();
      this.#lead = now - clock.received;
      const replayed = Math.abs(this.#lead) > REPLAY_PAUSE;
      this.#notBefore = replayed ? now + Math.min(REPLAY_PAUSE, this.#settings.idleTimeout) : -Infinity;
      // A replay draws the deadline nearer with every sample. Looking early saves setting the timer for each.
      if (replayed) return this.#setBy(this.#notBefore);
    }
    this.#setBy(deadline + this.#lead);
  }

  #due(): number {
    return Math.max(this.#cutter.deadline + this.#lead, this.#notBefore);
  }

  #setBy(time: number): void {
    if (time >= this.#setFor || this.#subscriber.closed) return;
    const now = this.#settings.scheduler.now();
    const delay = Math.min(Math.max(1, Math.ceil(time - now)), MAX_DELAY);
    this.#timer?.unsubscribe();
    this.#setFor = time;
    this.#firesAt = now + delay;
    this.#timer = this.#settings.scheduler.schedule(() => this.#look(), delay - 1);
  }

  #look(): void {
    const now = this.#settings.scheduler.now();
    const due = this.#due();
    const grace = Math.min(Math.max(1, now - this.#firesAt), GRACE);
    if (now > this.#firesAt) this.#graceEnd = now + grace;
    if (due > now + 1) return this.#reset();
    this.#silentUntil = Math.max(now, due);
    this.#timer = this.#settings.scheduler.schedule(() => this.#judge(), grace);
  }

  #judge(): void {
    const { clock } = this.#cutter;
    try {
      const present = this.#settings.hasReceived ? clock.received : clock.now;
      this.#cutter.advance(Math.max(present, this.#silentUntil - this.#lead));
      this.#reset();
    } catch (error) {
      this.#subscriber.error(error);
    }
  }

  #reset(): void {
    this.#timer?.unsubscribe();
    this.#setFor = this.#firesAt = Infinity;
    this.#setBy(this.#due());
  }
}
