import { checkCallback, checkOption } from '../../errors/checks.js';
import { createWarner } from '../../errors/warner.js';
import { planOf, type ReadPlan } from '../../jetstream/inner.js';
import type { JobOptions } from '../historian-types.js';

/** A heartbeat is how a job with a filter learns that the rest of the stream is not for it. */
const HEARTBEAT = 1000;
/** The server's least `max_age`, and about the most that its nanoseconds hold. */
const LEAST_AGE = 100;
const MOST_AGE = 9e12;

/** The options that every kind of job has, checked and with their defaults. */
export function runSettings(options: JobOptions) {
  const { version = 1, replicas, maxAge, acceptTrimmed = false, evolve = false, onProgress } = options;
  const { onWarning = warnOnConsole } = options;
  checkOption(typeof version === 'string' || Number.isFinite(version), 'version', 'a number or a string', version);
  checkOption([undefined, 1, 2, 3, 4, 5].includes(replicas), 'replicas', 'a whole number from 1 to 5', replicas);
  const isAge = typeof maxAge === 'number' && maxAge >= LEAST_AGE && (maxAge <= MOST_AGE || maxAge === Infinity);
  checkOption(maxAge === undefined || isAge, 'maxAge', `milliseconds, from ${LEAST_AGE} up`, maxAge);
  checkOption(typeof evolve === 'boolean', 'evolve', 'true or false', evolve);
  checkCallback('onProgress', onProgress);
  checkCallback('onWarning', onWarning);
  return { version, replicas, maxAge, acceptTrimmed, evolve, onProgress, onWarning };
}

export type RunSettings = ReturnType<typeof runSettings>;

/** How a job reads its source. Throws for a bad name or filter. */
export function sourcePlan(stream: string, filter?: string | readonly string[]): ReadPlan {
  return { ...planOf(stream, 'first', { filter, heartbeat: HEARTBEAT }), strict: true };
}

function warnOnConsole(message: string): void {
  createWarner(() => 0)('job', () => message);
}
