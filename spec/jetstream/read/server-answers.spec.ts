import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { foldEvents } from 'reactive-nats/jetstream';
import { range, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { behindProxy, readerOf, seqs, testStream } from '../../support/streams.js';
import { relayed } from '../relayed-api.js';

const isRetry = (errCode) => (event) => event.type === 'retrying' && event.error.err_code === errCode;

describe("the server's less common answers to a read", () => {
  const server = sharedServer({ jetstream: true });

  it('folds a stream that was made to start past sequence 1', async function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    const { js, name, fill } = await testStream(server, { first_seq: 100 });
    const fold$ = foldEvents(js, name, { initial: 0, reduce: (count) => count + 1 });
    expect(await firstValueFrom(fold$)).to.include({ state: 0 });
    await fill([1, 2]);
    expect(await firstValueFrom(fold$)).to.include({ state: 2, seq: 101 });
    await js.streams.purge(name, { keep: 1 });
    expect((await rejection(firstValueFrom(fold$))).code).to.equal('EVENTS_MISSED');
  });

  for (const from of ['first', 'last-per-subject']) {
    it(`from ${from}: skips nothing when a subject is rolled up ahead of the reader`, async () => {
      const { js, name, fill } = await testStream(server, { allow_rollup_hdrs: true });
      await fill(range(600), (n) => n);
      const read = [];
      for await (const { seq } of js.replay(name, { from, heartbeat: 100 })) {
        if (read.push(seq) === 1) await js.publish(`${name}.0`, 0, { headers: { 'Nats-Rollup': 'sub' } });
        if (seq === 601) break;
      }
      expect(read).to.eql(range(601, 1));
    });
  }

  it('waits for room under max_consumers when it replaces its consumer, but not for its first', async () => {
    const { js: direct, name, fill } = await testStream(server, { max_consumers: 1 });
    const { proxy, nats, js } = await behindProxy(server);
    const messages = record(js.replay(name));
    const reader = await readerOf(direct, name);
    expect((await record(direct.replay(name)).failure()).err_code).to.equal(10026);
    proxy.refuse();
    await direct.consumers.delete(name, reader.name);
    await direct.consumers.add(name, { durable_name: 'other' });
    proxy.pass();
    await Promise.race([nats.events.find(isRetry(10026)), messages.count(1)]);
    await direct.consumers.delete(name, 'other');
    await fill([1]);
    expect(seqs(await messages.count(1))).to.eql([1]);
  });

  it('tries again when a node that is shutting down fails to make the next consumer', async () => {
    const { name } = await testStream(server);
    const refusal = { error: { code: 500, err_code: 10096, description: 'stream not valid' } };
    let creations = 0;
    const { nats, js, pulls } = await relayed(server, (operation) =>
      operation.startsWith('CONSUMER.CREATE') && ++creations === 2 ? refusal : undefined,
    );
    // The relay answers no pull, so each consumer is replaced for its lack of heartbeats.
    const messages = record(js.replay(name, { heartbeat: 100 }));
    await Promise.race([pulls.count(2), messages.count(1)]);
    expect(nats.events.values.filter(isRetry(10096))).to.have.length(1);
  });
});
