import { asyncScheduler, type SchedulerLike } from 'rxjs';

/**
 * A scheduler whose time passes only while it runs. The windows take a pause in their input for silence, and close.
 * But while a stream has more to give, or is out of reach, a pause says nothing about the devices.
 */
export class Stopwatch implements SchedulerLike {
  readonly schedule: SchedulerLike['schedule'] = asyncScheduler.schedule.bind(asyncScheduler);
  #elapsed = 0;
  #runsSince: number | undefined;

  now(): number {
    return this.#elapsed + (this.#runsSince === undefined ? 0 : asyncScheduler.now() - this.#runsSince);
  }

  start(): void {
    this.#runsSince ??= asyncScheduler.now();
  }

  stop(): void {
    this.#elapsed = this.now();
    this.#runsSince = undefined;
  }
}
