import { expect } from 'chai';
import { connected } from '../support/clients.js';
import { record, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('await using', () => {
  const server = sharedServer();

  it('drains the client at the end of the block', async () => {
    const nats = await connected(server);
    const seen = record(nats.observe('a'));
    {
      await using client = nats;
      client.publish('a');
    }
    expect([seen.values.length, seen.completed]).to.eql([1, true]);
    expect(thrown(() => nats.publish('a')).code).to.equal('CLOSED');
  });

  it('does not repeat the failure of an earlier drain', async () => {
    await using nats = await connected(server);
    record(nats.observe('unanswered'));
    record(nats.request('unanswered'));
    expect((await rejection(nats.drain({ timeout: 1 }))).code).to.equal('TIMEOUT');
  });
});
