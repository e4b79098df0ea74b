import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { createClient } from 'reactive-nats';
import { credsAuthenticator } from 'reactive-nats/auth';
import { connected, testClient } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { createOperator } from '../support/operator.js';
import { record, rejection, thrown } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { inState } from '../support/states.js';

const MIB = 1024 * 1024;
const frameOverhead = (size) => `PUB a ${size}\r\n\r\n`.length;

function offline(options = {}) {
  const scene = scriptedClient({ reconnectDelay: () => Infinity, ...options });
  scene.network.mode = 'down';
  return scene;
}

async function online(options = {}) {
  const scene = scriptedClient(options);
  await scene.nats.flush();
  return { ...scene, link: scene.links[0] };
}

describe("the engine's limits", () => {
  for (const [outbox, limit] of [
    [{ maxBytes: 500 }, 500],
    [{}, 64 * MIB],
  ]) {
    it(`let the outbox take ${limit} bytes, and not one more`, () => {
      const { nats } = offline({ outbox });
      const size = limit - frameOverhead(limit);
      expect(thrown(() => nats.publish('a', new Uint8Array(size + 1))).code).to.equal('OUTBOX_FULL');
      nats.publish('a', new Uint8Array(size));
      expect(nats.stats().outboxBytes).to.equal(limit);
      expect(thrown(() => nats.publish('a')).code).to.equal('OUTBOX_FULL');
    });
  }

  it('hold for memory too, when small publishes wait that came one per turn', async () => {
    const { nats } = offline();
    const heap = () => {
      globalThis.gc();
      return process.memoryUsage().heapUsed + process.memoryUsage().arrayBuffers;
    };
    await nextTurn();
    const before = heap();
    for (let count = 0; count < 100_000; count++) await nats.publish('boiler.temp', '21.5');
    expect(heap() - before).to.be.below(2 * nats.stats().outboxBytes);
  });

  it('keep each publish until just before its maxAge', async () => {
    const { nats, clock } = offline({ outbox: { maxAge: 1000 } });
    const droppedAfter = async (time) => {
      await clock.tickAsync(time);
      return nats.stats().droppedPublishes;
    };
    nats.publish('a');
    await clock.tickAsync(500);
    nats.publish('a');
    expect([await droppedAfter(499), await droppedAfter(1), await droppedAfter(499), await droppedAfter(1)]).to.eql([
      0, 1, 1, 2,
    ]);
  });

  it('hand a link more only while it holds under 256 KiB, and withhold a request that is cancelled meanwhile', async () => {
    const { nats, clock, link } = await online();
    link.buffered = 256 * 1024;
    nats.stats();
    const request = record(nats.request('cancelled'));
    nats.publish('held');
    await clock.tickAsync(0);
    expect(link.written).not.to.include('held');
    request.unsubscribe();
    link.buffered--;
    link.listener.writable();
    expect(link.written).to.include('held').and.not.include('cancelled');
  });

  it('let a message have max_payload bytes, headers included', async () => {
    const nats = await connected(await testServer({ config: 'max_payload: 1000' }));
    const headers = { A: 'b' };
    const room = 1000 - 'NATS/1.0\r\nA: b\r\n\r\n'.length;
    const seen = record(nats.observe('a'));
    expect(thrown(() => nats.publish('a', new Uint8Array(room + 1), { headers })).code).to.equal('MAX_PAYLOAD');
    nats.publish('a', new Uint8Array(room), { headers });
    await seen.count(1);
  });

  async function expectOnlyOversizeDropped(nats, comeOnline = () => {}) {
    const seen = record(nats.observe('a'));
    for (const size of [1000, 1001, 1]) nats.publish('a', new Uint8Array(size));
    await comeOnline();
    await nats.flush();
    expect(seen.values.map((message) => message.size)).to.eql([1000, 1]);
    expect(nats.events.ofType('publish-dropped')[0]).to.include({ reason: 'too-large', count: 1 });
  }

  it("drop a waiting publish that is over the new server's max_payload, and keep the link", async () => {
    const server = await testServer();
    const nats = await connected(server);
    await server.kill();
    await inState(nats, 'reconnecting');
    await expectOnlyOversizeDropped(nats, () => server.restart({ config: 'max_payload: 1000' }));
  });

  it("drop a waiting publish that is over the account's own limit", async () => {
    const operator = await createOperator({ payload: 1000 });
    const server = await testServer({ config: operator.config });
    const authenticator = credsAuthenticator((await operator.user()).creds);
    await expectOnlyOversizeDropped(testClient({ servers: server.url, authenticator }));
  });

  for (const [what, time, begin] of [
    ['a request', 5000, (nats) => record(nats.request('a')).failure()],
    ['a drain', 30_000, (nats) => rejection(nats.drain())],
    [
      'the link that reconnect() leaves',
      1000,
      (nats) => {
        nats.reconnect().catch(() => {});
        return inState(nats, 'reconnecting');
      },
    ],
    ['the socket at close()', 500, (nats) => nats.close()],
  ]) {
    it(`give ${what} ${time} ms with a mute server`, async () => {
      const { nats, clock, link } = await online();
      Object.assign(link, { mute: true, end() {} });
      let settled = false;
      void begin(nats).then(() => (settled = true));
      await clock.tickAsync(time - 1);
      expect(settled).to.equal(false);
      await clock.tickAsync(1);
      expect(settled).to.equal(true);
      link.listener.closed();
    });
  }

  for (const [name, valid, invalid] of [
    ['timeout', [1, 2 ** 31 - 1, Infinity], [0, 2 ** 31, '5', NaN]],
    ['pingInterval', [1, 2 ** 31 - 1, Infinity], [0, 2 ** 31]],
    ['maxPingOut', [1], [0, 1.5]],
    ['maxReconnectAttempts', [-1, 0], [-2, 0.5]],
    ['outbox', [{ maxBytes: 1, maxAge: 1 }], [{ maxBytes: 0 }, { maxAge: 0 }, { offline: 'drop' }]],
    ['token', ['', () => ''], [5]],
    ['authenticator', [() => ({})], ['user.creds']],
  ]) {
    it(`bound the option ${name}`, () => {
      const create = (value) => createClient({ servers: 'edge.test', [name]: value });
      valid.forEach(create);
      for (const value of invalid) {
        expect(thrown(() => create(value)))
          .to.include({ code: 'BAD_OPTION' })
          .and.have.property('message')
          .that.includes(name);
      }
    });
  }
});
