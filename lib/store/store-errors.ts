import { messageOf, NatsError, show } from '../errors/nats-error.js';
import { JetStreamError } from '../jetstream/inner.js';

const WRONG_LAST_SEQUENCE = 10071;

/** A stored event on which the reducer threw. The code is `REDUCE`, and `cause` is what it threw. */
export class ReduceError extends NatsError {
  override name = 'ReduceError';

  constructor(
    readonly subject: string,
    readonly seq: number,
    cause: unknown,
  ) {
    super('REDUCE', `The reducer threw on event ${seq}, on ${show(subject)}: ${messageOf(cause)}`, cause);
  }
}

export function conflictError(subject: string, lastSequence: number): JetStreamError {
  const message = `Somebody else wrote to ${show(subject)} first, at sequence ${lastSequence}. The event is rolled back.`;
  return Object.assign(new JetStreamError('WRONG_SEQUENCE', message, WRONG_LAST_SEQUENCE, 400), { lastSequence });
}

export function discardedError(): NatsError {
  return new NatsError('DISCARDED', 'The event was withdrawn with discard().');
}

export function recreatedError(stream: string): NatsError {
  return new NatsError('STREAM_RECREATED', `The event was meant for an earlier stream with the name ${stream}.`);
}

export function mayBeTrimmedError(stream: string, cause: Error): NatsError {
  const fault = `The event may have been stored among those that retention removed from ${stream} before they were read`;
  return new NatsError('EVENTS_MISSED', `${fault}, so it is not sent again. Retry it if it is missing.`, cause);
}

/** The user's functions may throw anything, and the store gives out errors only. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
}
