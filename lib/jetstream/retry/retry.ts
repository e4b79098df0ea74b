import type { Subscription } from 'rxjs';
import { backoff } from '../../engine/backoff.js';
import type { NatsError } from '../../errors/nats-error.js';
import type { Api } from '../api.js';
import { isUnheard } from '../errors.js';
import { pause } from './pause.js';

/** Gives the milliseconds to pause after a failure, or false to give up. `failures` counts from 1. */
export type RetryRule = (error: unknown, failures: number) => number | false;

const LONGEST_PAUSE = 1000;
const WHILE_UNHEARD = 250;

/** The usual pause: none after the first failure, and then exponential backoff with jitter, up to a second. */
export function retryDelay(failures: number): number {
  return Math.min(backoff(failures), LONGEST_PAUSE);
}

export function reportRetry({ connection }: Api, subject: string, error: NatsError): void {
  connection.emit({ type: 'retrying', subject, error, message: `Trying ${subject} again. ${error.message}` });
}

/** Runs `step` until it succeeds, or `rule` gives up. `scope` cancels the pauses. `tries` counts from 1. */
export async function retry<T>(
  api: Api,
  step: (tries: number) => Promise<T>,
  rule: RetryRule,
  scope?: Subscription,
): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await step(tries);
    } catch (error) {
      const delay = rule(error, tries);
      if (delay === false) throw error;
      await pause(api, delay, scope);
    }
  }
}

/**
 * While a leaf node's uplink is down, no server receives a call to the domain beyond it. The call is then repeated
 * until the API's timeout, just as a client without a link keeps a request for that long.
 */
export function whenReachable<T>(api: Api, call: () => Promise<T>): Promise<T> {
  const { clock } = api.connection;
  const lastTry = clock.now() + api.timeout - WHILE_UNHEARD;
  return retry(api, call, (error) => api.isRemote && isUnheard(error) && clock.now() <= lastTry && WHILE_UNHEARD);
}
