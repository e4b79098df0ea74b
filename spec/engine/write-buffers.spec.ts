import { expect } from 'chai';
import { connected } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { testProxy } from '../support/proxy.js';
import { range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('reused write buffers', () => {
  const server = sharedServer({ websocket: true });

  for (const scheme of ['nats', 'ws']) {
    it(`never change what a slow ${scheme} link has yet to send`, async () => {
      const proxy = await testProxy(Number(new URL(scheme === 'ws' ? server.wsUrl : server.url).port));
      const nats = await connected({ url: `${scheme}://127.0.0.1:${proxy.port}` }, { debug: false });
      const listener = await connected(server, { debug: false });
      const messages = record(listener.observe('a'));
      await listener.flush();
      const payload = (n) => Buffer.alloc([10, 5000, 40_000, 70_000, 300_000][n % 5], `${n},`);
      for (const round of range(4)) {
        if (round % 2) proxy.stall();
        for (const n of range(200, round * 200)) {
          nats.publish('a', payload(n));
          if (n % 7 === 0) await new Promise(setImmediate);
        }
        proxy.pass();
        await messages.count(round * 200 + 200);
      }
      expect(messages.values.findIndex((message, n) => !payload(n).equals(message.data))).to.equal(-1);
    });
  }

  it('leave alone what a dead socket may still hold', async () => {
    const { nats, clock, links } = scriptedClient();
    await nats.flush();
    const held = [];
    links[0].write = (bytes) => {
      held.push(bytes);
      links[0].buffered += bytes.length;
    };
    nats.publish('a', Buffer.alloc(60_000, 'old'));
    await clock.tickAsync(0);
    const before = Buffer.concat(held);
    expect(before.length).to.be.above(60_000);

    links[0].listener.closed();
    nats.publish('a', Buffer.alloc(60_000, 'new'));
    expect(Buffer.concat(held).equals(before)).to.equal(true);
  });
});
