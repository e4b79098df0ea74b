// Whether a worker's options let it have a job. With `evolve`, a worker may change the options that it found at its
// start, and no others. So the worker that started last wins, and two workers never change them back and forth.
import { NatsError } from '../../errors/nats-error.js';
import { changesBetween, describeChanges, type JobRecord, type JobShape } from '../format/job-record.js';
import { cannotResume } from '../format/layout.js';
import type { RunSettings } from './run-settings.js';

/** What a worker says that its job is. */
export interface JobIdentity {
  /** A name stays with the kind that it was created as. */
  readonly kind: string;
  /** The options that shape the results. It has `stream`, and `filter` if the source has filters. */
  readonly shape: JobShape;
  /** Those of them that not even `evolve` may change. */
  readonly fixed: readonly string[];
  readonly settings: RunSettings;
}

/** Throws `BAD_RESUME` unless the name `name`, which a job of the kind `owner` has, may be used for `kind`. */
export function checkKind(name: string, owner: string, kind: string): void {
  if (owner === kind) return;
  const fault = `The name ${name} belongs to a job for ${owner}, so a job for ${kind} cannot have it`;
  throw new NatsError('BAD_RESUME', `${fault}. Use another name. The job ${name} is left as it is.`);
}

export class Claim {
  readonly worker: string;
  readonly job: JobIdentity;
  readonly #name: string;
  /** The options that this worker found at its start, or its own once those were stored. */
  #known: JobShape | undefined;

  constructor(name: string, worker: string, job: JobIdentity) {
    this.#name = name;
    this.worker = worker;
    this.job = job;
  }

  /** Notes that the record has this worker's options. */
  accept(): void {
    this.#known = this.job.shape;
  }

  /** Whether this worker has to change the record's options. Throws `BAD_RESUME` if it may not. */
  mustEvolve({ kind, shape }: JobRecord): boolean {
    const { job } = this;
    checkKind(this.#name, kind, job.kind);
    const changed = changesBetween(shape, job.shape);
    if (!changed.length) {
      this.accept();
      return false;
    }

    if (changesBetween((this.#known ??= shape), shape).length) {
      const fault = `The job ${this.#name} has been taken over by a worker with other options: ${changed.join(', ')}`;
      const fix = 'Start this one with those options, or leave it stopped';
      throw Object.assign(new NatsError('BAD_RESUME', `${fault}. ${fix}.`), { changed, isTakenOver: true });
    }
    const fixed = changed.filter((name) => job.fixed.includes(name));
    if (job.settings.evolve && !fixed.length) return true;

    const named = job.settings.evolve ? fixed : changed;
    const fix = `Revert that, if it is a mistake${fixed.length ? '' : ', or set evolve to accept the change'}`;
    const fields = { changed: named, ...(!fixed.length && { option: 'evolve' }) };
    throw Object.assign(cannotResume(this.#name, `${describeChanges(named, shape, job.shape)}. ${fix}`), fields);
  }
}
