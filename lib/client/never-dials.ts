import { NatsError } from '../errors/nats-error.js';
import type { ClientOptions } from './client-api.js';

/** The name is never resolved and there is no deadline, so no dial begins and no timer runs. */
export const NEVER_DIALS = {
  timeout: Infinity,
  transport: {
    resolve: () => new Promise(() => {}),
    open() {
      throw new NatsError('UNSUPPORTED', 'This client never connects.');
    },
  },
} satisfies ClientOptions;
