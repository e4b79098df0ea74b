import { NatsError, show } from '../errors/nats-error.js';
import { checkSubject } from '../protocol/subjects.js';

/** A transient fault: no answer, a lost link or a lost registration. Any other error is final. */
export class Interruption extends NatsError {}

export const ID_IN_USE = 'stan: clientID already registered';
export const UNKNOWN_CHANNEL = 'stan: unknown channel';

const ADVICE: [words: string, advice: string][] = [
  [ID_IN_USE, 'This client id is in use: give each running program its own.'],
  ['duplicate durable', 'This client id has that durable open: unsubscribe first, or share it with a queue.'],
  ['too many', "Raise the server's store limits."],
];

/** The server refused a request. Its protocol has no error codes, so only `text` says why. */
export class Refusal extends NatsError {
  /** `what` ends the sentence "NATS Streaming refused ...". */
  constructor(
    what: string,
    readonly text: string,
  ) {
    const advice = ADVICE.find(([words]) => text.includes(words))?.[1] ?? '';
    super('STREAMING', `NATS Streaming refused ${what}: ${text}. ${advice}`.trim());
  }
}

export function sessionClosed(): NatsError {
  return new NatsError('CLOSED', 'This NATS Streaming client is closed, or is draining. Create a new one.');
}

/** Checked here, because the server refuses a publish to a bad channel in the same words as one without a session. */
export function checkChannel(channel: string): void {
  checkSubject(channel, 'literal', 'channel');
  if (channel.includes('/')) throw new NatsError('BAD_SUBJECT', `The channel ${show(channel)} must not hold a slash.`);
}

export function checkClientId(clientId: string): void {
  if (typeof clientId === 'string' && /^[\w-]+$/.test(clientId)) return;
  throw new NatsError('BAD_NAME', `The clientId ${show(clientId)} must be letters, digits, - and _.`);
}

export function checkGroup(durable: string | undefined, queue: string | undefined): void {
  for (const [role, name] of Object.entries({ durable, queue })) {
    if (name === undefined || (typeof name === 'string' && name)) continue;
    throw new NatsError('BAD_NAME', `The ${role} name ${show(name)} must be a non-empty string.`);
  }
  if (queue && durable?.includes(':')) {
    throw new NatsError('BAD_NAME', `The durable name ${show(durable)} of a queue group must not hold a colon.`);
  }
}

export function lostMessages(channel: string, after: number, before: number): string {
  return `The channel ${show(channel)} has lost the messages ${after + 1} to ${before - 1} to its limits.`;
}

export function beganAgain(channel: string, seq: number): NatsError {
  const fault = `The channel ${show(channel)} began again at 1, so it is not the one that was read up to ${seq}`;
  return new NatsError('STREAM_RECREATED', `${fault}. Its server has lost its store, or has deleted the channel.`);
}
