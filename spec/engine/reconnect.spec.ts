import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { createClient, text } from 'reactive-nats';
import { freePort } from 'reactive-nats/testing';
import { firstValueFrom } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { connected, testClient } from '../support/clients.js';
import { fakeTime, fakeWindow } from '../support/fake-time.js';
import { testProxy } from '../support/proxy.js';
import { range, record, thrown } from '../support/record.js';
import { monitor, sharedServer, testServer } from '../support/servers.js';
import { inState } from '../support/states.js';

describe('reconnecting', () => {
  const server = sharedServer();

  async function offline(options = {}, prepare = () => {}) {
    const proxy = await testProxy(server.port);
    const nats = await connected(proxy, { reconnectDelay: () => 10, ...options });
    await prepare(nats);
    await nats.flush();
    proxy.refuse();
    await inState(nats, 'reconnecting');
    nats.sent.length = 0;
    return { nats, proxy };
  }

  it('delivers 100 publishes of a 3 s outage, in order', async () => {
    const own = await testServer();
    const clock = fakeTime();
    const nats = await connected(own, { reconnectDelay: () => Infinity });
    const seen = record(nats.observe('outage', { codec: text }));
    await own.kill();
    await inState(nats, 'reconnecting');
    for (const index of range(100)) {
      nats.publish('outage', index);
      await clock.tickAsync(30);
    }
    await own.restart();
    await nats.reconnect();
    await nats.flush();
    expect(seen.data().map(Number)).to.eql(range(100));
  });

  it('drops and reports publishes that a 5 s outage keeps past a maxAge of 1 s', async () => {
    const clock = fakeTime();
    const { nats, proxy } = await offline({ outbox: { maxAge: 1000 }, reconnectDelay: () => Infinity });
    const seen = record(nats.observe('stale', { codec: text }));
    for (const index of range(10)) nats.publish('stale', index);
    await clock.tickAsync(5000);
    expect(nats.events.ofType('publish-dropped')).to.have.length(1);
    expect(nats.events.ofType('publish-dropped')[0]).to.include({ reason: 'expired', count: 10, subject: 'stale' });
    nats.publish('stale', 'fresh');
    proxy.pass();
    await nats.reconnect();
    await nats.flush();
    expect(seen.data()).to.eql(['fresh']);
    expect(nats.stats().droppedPublishes).to.equal(10);
  });

  it('sends every SUB before the first PUB, and nothing of what was cancelled offline', async () => {
    let left;
    const { nats, proxy } = await offline({}, (online) => {
      left = record(online.observe('left'));
    });
    nats.publish('first');
    left.unsubscribe();
    const reply = firstValueFrom(nats.request('echo', 'hello', { codec: text }));
    record(nats.serve('echo', ({ data }) => data));
    record(nats.observe('cancelled')).unsubscribe();
    record(nats.request('cancelled')).unsubscribe();
    record(nats.request('cancelled', '', { noMux: true })).unsubscribe();
    await record(nats.request('cancelled', '', { timeout: 1 })).failure();
    proxy.pass();

    expect((await reply).data).to.equal('hello');
    const lines = nats.sent.filter((line) => /SUB|PUB/.test(line)).map((line) => line.match(/^\w+ \w+/)[0]);
    expect(lines).to.eql(['SUB _INBOX', 'SUB echo', 'PUB first', 'PUB echo', 'PUB _INBOX']);
  });

  it('asks the new server only for what is left of max', async () => {
    let seen;
    const { nats, proxy } = await offline({}, (online) => {
      seen = record(online.observe('few', { max: 5 }));
      range(2).forEach(() => online.publish('few'));
    });
    range(9).forEach(() => nats.publish('few'));
    proxy.pass();
    await nats.flush();
    expect(nats.sent).to.include('UNSUB 1 3');
    expect(await seen.completion()).to.have.length(5);
    expect(nats.stats().inMessages).to.equal(5);
  });

  it('refuses publishes while offline under offline: "reject"', async () => {
    const { nats } = await offline({ outbox: { offline: 'reject' } });
    expect(thrown(() => nats.publish('a')).code).to.equal('CONNECTION');
    expect((await record(nats.request('a')).failure()).code).to.equal('CONNECTION');
  });

  it('tells of each state, and loses no publish to reconnect()', async () => {
    const reader = await connected(server);
    const seen = record(reader.observe('moving', { codec: text }));
    await reader.flush();
    const nats = testClient({ servers: server.url });
    const statuses = record(nats.status$);
    await nats.flush();
    nats.publish('moving', 'before');
    const moving = nats.reconnect();
    nats.publish('moving', 'during');
    await moving;
    await nats.drain();

    await seen.count(2);
    expect(seen.data()).to.eql(['before', 'during']);
    const states = (await statuses.completion()).map((status) => status.state);
    expect(states).to.eql(['idle', 'connecting', 'connected', 'reconnecting', 'connected', 'draining', 'closed']);
    expect(statuses.values[2].server).to.equal(server.url);
    expect(nats.stats().reconnects).to.equal(1);
  });

  it('errors every stream with the cause when it may not reconnect', async () => {
    const proxy = await testProxy(server.port);
    const nats = await connected(proxy, { reconnect: false });
    const streams = [nats.observe('a'), nats.serve('b', () => ''), nats.request('a'), nats.requestMany('a')].map(
      record,
    );
    await nats.flush();
    proxy.cut();
    const { error } = await inState(nats, 'closed');
    expect(error.code).to.equal('CONNECTION');
    for (const stream of streams) expect(stream.error).to.equal(error);
    expect(proxy.dials).to.equal(1);
  });

  it('keeps name, noEcho and inboxPrefix on a new link', async () => {
    const nats = await connected(server, { name: 'gateway', noEcho: true, inboxPrefix: 'own.replies' });
    const seen = record(nats.observe('echoed'));
    await nats.reconnect();
    nats.publish('echoed');
    expect(await nats.rtt()).to.be.above(0);
    expect(seen.values).to.eql([]);
    expect(nats.inbox()).to.match(/^own\.replies\.\w+$/);
    expect((await monitor(server, `connz?cid=${nats.info.client_id}`)).connections[0].name).to.equal('gateway');
  });

  const refusing = {
    open(_target, listener) {
      void Promise.resolve().then(() => listener.closed());
      return { buffered: 0, secure: false, write() {}, end() {}, close() {} };
    },
  };

  for (const [total, kind, transport] of [
    [10_000, 'scripted', refusing],
    [1000, 'real', undefined],
  ]) {
    it(`keeps memory, listeners and timers flat over ${total} ${kind} refusals`, async () => {
      const servers = `127.0.0.1:${await freePort()}`;
      const listeners = fakeWindow();
      const clock = fakeTime();
      const nats = createClient({ servers, transport });
      afterTest(() => nats.close());
      let failed;
      nats.events$.subscribe(() => failed?.());

      async function footprintAfter(dials) {
        for (let dial = 0; dial < dials; dial++) {
          await new Promise((resolve) => {
            failed = resolve;
            clock.next();
          });
          await nextTurn();
        }
        globalThis.gc();
        const counts = [clock.countTimers(), [...listeners.values()].flat().length];
        return { counts, heap: process.memoryUsage().heapUsed };
      }
      nats.observe('a').subscribe();
      const early = await footprintAfter(total * 0.2);
      const late = await footprintAfter(total * 0.8);
      expect(late.counts).to.eql(early.counts);
      expect(late.heap - early.heap).to.be.below(1024 * 1024);

      await nats.close();
      expect([clock.countTimers(), [...listeners.values()].flat().length]).to.eql([0, 0]);
    });
  }
});
