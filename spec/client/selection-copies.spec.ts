import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { firstValueFrom } from 'rxjs';
import { connected, officialClient } from '../support/clients.js';
import { range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('a list of subjects gives each message once', () => {
  const server = sharedServer({ jetstream: true });

  it('when a consumer delivers it under its stored subject', async () => {
    const nats = await connected(server);
    const api = (subject, body) => firstValueFrom(nats.request(`$JS.API.${subject}`, body, { codec: json() }));
    await api('STREAM.CREATE.S', { name: 'S', subjects: ['orders.*'] });
    for (const n of range(999)) nats.publish('orders.created', n);
    await firstValueFrom(nats.request('orders.created', 999));
    const lists = [
      ['*.created', 'push.*'],
      ['push.>', 'push.a'],
      ['orders.*', '*.*'],
      ['*.a', '*.*', 'push.*'],
    ];
    const streams = lists.map((list) => record(nats.observe(list, { codec: text })));
    await api('CONSUMER.CREATE.S', { stream_name: 'S', config: { deliver_subject: 'push.a', ack_policy: 'none' } });
    await Promise.all(streams.map((seen) => seen.find((message) => message.data === '999')));
    await nats.flush();
    for (const seen of streams) expect(seen.data().map(Number)).to.eql(range(1000));
  });

  it('when a token of its subject is a literal * or >', async () => {
    const [nats, official] = [await connected(server), await officialClient(server)];
    const lists = [
      ['keys.a', 'keys.*'],
      ['keys.a.b', 'keys.>'],
      ['keys.*', 'keys.>'],
    ];
    const streams = lists.map((list) => record(nats.observe(list)));
    await nats.flush();
    for (const subject of ['keys.*', 'keys.>']) official.publish(subject);
    await official.flush();
    await nats.flush();
    for (const seen of streams) expect(seen.values.map(({ subject }) => subject)).to.eql(['keys.*', 'keys.>']);
  });
});
