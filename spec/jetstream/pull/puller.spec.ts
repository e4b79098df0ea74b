import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { record, rejection } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { all, readerOf, seqs, testStream } from '../../support/streams.js';

describe('pulling', () => {
  const server = sharedServer({ jetstream: true });

  it('names max_waiting when a consumer has no room for a pull, and goes on when there is', async () => {
    const { js, name, fill } = await testStream(server);
    await js.consumers.add(name, { durable_name: 'w', max_waiting: 1 });
    const first = record(js.consume(name, 'w'));
    await readerOf(js, name);
    const nats = await connected(server);
    const second = record(jetstream(nats).consume(name, 'w'));
    expect((await nats.events.find((event) => event.type === 'retrying')).message).to.contain('max_waiting');
    first.unsubscribe();
    await js.streams.info(name);
    await fill([1]);
    expect(seqs(await second.count(1))).to.eql([1]);
  });

  it("gets a message that is larger than the budget, up to the consumer's max_bytes", async () => {
    const { js, name, fill } = await testStream(server);
    await js.consumers.add(name, { durable_name: 'w', max_bytes: 500_000 });
    await fill([new Uint8Array(400_000), new Uint8Array(600_000)]);
    const messages = record(js.consume(name, 'w'));
    expect((await messages.failure()).code).to.equal('MAX_PAYLOAD');
    expect(seqs(messages.values)).to.eql([1]);
  });

  it('gives up on a domain that a server without one cannot reach', async () => {
    const js = jetstream(await connected(server), { domain: 'misspelt' });
    expect((await rejection(all(js.replay('S')))).code).to.equal('JETSTREAM_DISABLED');
  });
});
