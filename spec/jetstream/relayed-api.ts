import { firstValueFrom } from 'rxjs';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';

/** The server's API under the prefix `relay`. What `change(operation, answer)` returns replaces an answer. */
export async function relayed(server, change) {
  const nats = await connected(server);
  const relay = async ({ subject, data }) => {
    const operation = subject.slice('relay.'.length);
    const answer = await firstValueFrom(nats.request(`$JS.API.${operation}`, data, { codec: json() }));
    return change(operation, answer.data) ?? answer.data;
  };
  for (const subject of ['INFO', 'STREAM.>', 'CONSUMER.CREATE.>']) record(nats.serve(`relay.${subject}`, relay));
  const pulls = record(nats.observe('relay.CONSUMER.MSG.NEXT.>'));
  return { nats, pulls, js: jetstream(nats, { apiPrefix: 'relay' }) };
}
