import { createClient, type ClientOptions, type NatsClient } from 'reactive-nats';
import { filter } from 'rxjs';
import { connectionOf } from '../client/connection-of.js';
import { NatsError, show } from '../errors/nats-error.js';

/** The name is never resolved and there is no deadline, so no dial begins and no timer runs. */
export const NEVER_DIALS: ClientOptions = {
  timeout: Infinity,
  transport: {
    resolve: () => new Promise(() => {}),
    open() {
      throw new NatsError('UNSUPPORTED', 'This client never connects.');
    },
  },
};

/** The client while nobody is signed in. Its streams are silent, and what is published is dropped at once. */
export function signedOutClient(runTask: ClientOptions['runTask']): NatsClient {
  const client = createClient({ ...NEVER_DIALS, runTask });
  return Object.assign(client, {
    status$: client.status$.pipe(filter(({ state }) => state !== 'connecting')),
    publish(subject: string): void {
      const message = `Dropped a publish to ${show(subject)}: nobody is signed in.`;
      connectionOf(client).emit({ type: 'publish-dropped', reason: 'closed', count: 1, subject, message });
    },
  });
}
