import { expect } from 'chai';
import { from } from 'rxjs';
import { jetstream, persistTo } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { range, record } from '../../support/record.js';
import { sharedServer, testHubAndLeaf } from '../../support/servers.js';
import { all, behindProxy, seqs, testStream } from '../../support/streams.js';

const payloads = (count, size) => from(range(count).map(() => new Uint8Array(size)));
const publishesOf = (nats, subject) => nats.sent.filter((line) => line.startsWith(`HPUB ${subject} `));

describe('persistTo on a slow link', () => {
  const server = sharedServer({ jetstream: true });

  it('leaves room for a request beside backlogs that cross an uplink, and sends nothing twice', async () => {
    const { hub, leaf, uplink } = await testHubAndLeaf();
    const { name } = await testStream(hub);
    const nats = await connected(leaf);
    const js = jetstream(nats, { domain: 'hub' });
    await js.streams.info(name);
    uplink.limit(100_000);
    const pipes = range(2).map((n) => record(payloads(300, 10_000).pipe(persistTo(js, `${name}.${n}`))));
    for (const round of range(3, 1)) {
      await Promise.all(pipes.map((acks) => acks.count(round * 8)));
      await js.publish(`${name}.command`, 1);
    }
    expect(nats.events.values).to.eql([]);
  });

  it('stores a message that takes longer than its timeout to arrive', async () => {
    const { name } = await testStream(server);
    const { proxy, js } = await behindProxy(server);
    proxy.limit(200_000);
    const acks = await all(payloads(1, 200_000).pipe(persistTo(js, `${name}.x`, { timeout: 400, retryFor: 15_000 })));
    expect(seqs(acks)).to.eql([1]);
  });

  it('sends only a few messages again while the link is stalled, and then stores each once', async () => {
    const { name } = await testStream(server);
    const { proxy, nats, js } = await behindProxy(server);
    proxy.stall();
    const acks = all(payloads(200, 10_000).pipe(persistTo(js, `${name}.x`, { timeout: 200 })));
    await nats.events.count(12);
    expect(publishesOf(nats, `${name}.x`).length).to.be.within(12, 30);
    proxy.pass();
    expect(seqs(await acks)).to.have.members(range(200, 1));
  });

  it('keeps the order of those that wait for their turn across a lost link', async () => {
    const { name } = await testStream(server);
    const { proxy, js } = await behindProxy(server);
    const numbered = range(50).map((n) => new Uint8Array(20_000).fill(n));
    proxy.stall();
    const acks = all(from(numbered).pipe(persistTo(js, `${name}.x`)));
    proxy.cut();
    proxy.pass();
    await acks;
    expect((await all(js.replay(name, { follow: false }))).map(({ data }) => data[0])).to.eql(range(50));
  });

  it('sends none of those that wait once it is unsubscribed', async () => {
    const { name } = await testStream(server);
    const { nats, js } = await behindProxy(server);
    const pipe = payloads(50, 50_000).pipe(persistTo(js, `${name}.x`));
    pipe.subscribe().unsubscribe();
    await nats.flush();
    expect(publishesOf(nats, `${name}.x`)).to.have.length(1);
  });
});
