import { createClient, type ClientOptions, type NatsClient } from 'reactive-nats';
import { filter } from 'rxjs';
import { connectionOf } from '../client/connection-of.js';
import { NEVER_DIALS } from '../client/never-dials.js';
import { show } from '../errors/nats-error.js';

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
