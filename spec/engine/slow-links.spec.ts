import { expect } from 'chai';
import WebSocket from 'ws';
import { connected } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { testProxy } from '../support/proxy.js';
import { range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { inState } from '../support/states.js';

const KIB = 1024;

describe('a slow link', () => {
  const server = sharedServer({ websocket: true });

  for (const scheme of ['nats', 'ws']) {
    /** Two missed heartbeats take 750 ms, and each transfer 2 s. */
    async function throttled() {
      const proxy = await testProxy(Number(new URL(scheme === 'ws' ? server.wsUrl : server.url).port));
      const url = `${scheme}://127.0.0.1:${proxy.port}`;
      const nats = await connected({ url }, { pingInterval: 250, webSocket: WebSocket, debug: false });
      proxy.limit(400 * KIB);
      return { nats, proxy };
    }

    for (const [count, size] of [
      [800, KIB],
      [1, 800 * KIB],
    ]) {
      it(`is kept while ${count} messages of ${size} bytes go up over ${scheme}`, async () => {
        const { nats } = await throttled();
        range(count).forEach(() => nats.publish('up', new Uint8Array(size)));
        await nats.flush();
        expect(nats.stats().reconnects).to.equal(0);
      });
    }

    it(`is kept while one large message comes down over ${scheme}`, async () => {
      const { nats } = await throttled();
      const seen = record(nats.observe('down'));
      await nats.flush();
      (await connected(server)).publish('down', new Uint8Array(800 * KIB));
      await Promise.race([seen.count(1), inState(nats, 'reconnecting')]);
      expect(seen.values).to.have.length(1);
    });

    it(`is given up when it stalls in an upload over ${scheme}`, async () => {
      const { nats, proxy } = await throttled();
      proxy.stall();
      range(8000).forEach(() => nats.publish('up', new Uint8Array(KIB)));
      expect((await inState(nats, 'reconnecting')).error.message).to.include('heartbeats');
      await nats.close();
    });
  }

  async function muted() {
    const scene = scriptedClient();
    await scene.nats.flush();
    return { ...scene, link: Object.assign(scene.links[0], { mute: true }) };
  }

  it('is kept while its backlog shrinks, and given up once that stops', async () => {
    const { clock, link } = await muted();
    for (link.buffered = 200 * KIB; link.buffered > 100 * KIB; link.buffered -= 5 * KIB) await clock.tickAsync(20_000);
    expect(link.closed).to.equal(false);
    await clock.tickAsync(60_000);
    expect(link.closed).to.equal(true);
  });

  it('is not taken for alive because its socket accepts writes', async () => {
    const { nats, clock, link } = await muted();
    for (let second = 0; second < 60; second++) {
      nats.publish('a', new Uint8Array(10 * KIB));
      await clock.tickAsync(1000);
    }
    expect(link.closed).to.equal(true);
  });

  it('gets 100 s more for a message of 1 MB, and no longer', async () => {
    const { nats, clock, link } = await muted();
    nats.publish('a', new Uint8Array(1e6));
    await clock.tickAsync(159_999);
    expect(link.closed).to.equal(false);
    await clock.tickAsync(1);
    expect(link.closed).to.equal(true);
  });
});
