import { NatsError } from '../../errors/nats-error.js';
import { TryAgain } from '../errors.js';

/**
 * - `heartbeat`: the pull is open, and there is nothing to deliver.
 * - `ignore`: it speaks of a pull that is already counted as over.
 * - `over`: the pull has ended in the routine way, and the next may go.
 * - `too-small`: the next message did not fit in what was left of the pull's bytes.
 * - an error: the consumer must be looked at again. Its code says whether that can help (see `isTransient`).
 */
export type PullOutcome = 'heartbeat' | 'ignore' | 'over' | 'too-small' | NatsError;

/** Sorts every status with which the server answers a pull. All of 409 share one number, so the text must serve. */
export function sortStatus(status: number, description: string, consumer: string): PullOutcome {
  const is = (pattern: RegExp) => status === 409 && pattern.test(description);
  if (status === 100) return 'heartbeat';
  if (status === 404 || status === 408) return 'over';
  if (is(/batch completed/i)) return 'ignore';
  if (is(/size exceeds/i)) return 'too-small';

  const message = `The consumer ${consumer} answered ${status} ${description}.`;
  if (is(/consumer deleted/i)) return new NatsError('CONSUMER_NOT_FOUND', message);
  if (is(/push based/i)) return misfit(new NatsError('JETSTREAM', `${message} Use one without a deliver_subject.`));
  if (is(/exceeded MaxRequest/i)) return misfit(new TryAgain(message));
  if (status === 400 || status === 412) return new NatsError('JETSTREAM', message);
  // A new leader, a shutdown, another client's pin, and whatever later servers add.
  return new TryAgain(message);
}

function misfit(error: NatsError): NatsError {
  return Object.assign(error, { isMisfit: true });
}

/** Whether a pull was refused because it does not suit the consumer's settings, which may have changed. */
export function isMisfit(error: unknown): boolean {
  return error instanceof NatsError && 'isMisfit' in error;
}
