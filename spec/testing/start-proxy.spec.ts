import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect } from 'chai';
import { fromEvent } from 'rxjs';
import { startProxy } from 'reactive-nats/testing';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record, rejection, thrown } from '../support/record.js';
import { monitor, sharedServer } from '../support/servers.js';
import { inState } from '../support/states.js';

async function proxyTo(port) {
  const proxy = await startProxy(port);
  afterTest(proxy.stop);
  return proxy;
}

/** A socket through the proxy, whose far end does what `serve` does. */
async function socketsThrough(serve) {
  const server = createServer(serve).listen(0, '127.0.0.1');
  afterTest(() => server.close());
  await once(server, 'listening');
  const proxy = await proxyTo(server.address().port);
  return { proxy, dial: () => connect(proxy.port, '127.0.0.1') };
}

const readAll = async (socket) => Buffer.concat(await socket.toArray());

describe('startProxy', () => {
  const server = sharedServer({ websocket: true });

  it('cuts open connections, and lets the next through', async () => {
    const proxy = await proxyTo(Number(new URL(server.wsUrl).port));
    const nats = await connected({ url: proxy.wsUrl });
    const first = nats.info.client_id;
    proxy.cut();
    await inState(nats, 'reconnecting');
    await inState(nats, 'connected');
    expect(nats.info.client_id).to.be.above(first);
  });

  it('refuses connections until it is told to pass them', async () => {
    const proxy = await proxyTo(server.port);
    proxy.refuse();
    const before = (await monitor(server, 'varz')).total_connections;
    expect(await readAll(connect(proxy.port, '127.0.0.1'))).to.have.length(0);
    expect((await monitor(server, 'varz')).total_connections).to.equal(before);
    proxy.pass();
    await connected(proxy);
  });

  it('holds bytes back in a stall, and loses none', async () => {
    const proxy = await proxyTo(server.port);
    const [behind, direct] = [await connected(proxy), await connected(server)];
    const seen = record(direct.observe('order.*'));
    await direct.flush();
    proxy.stall();
    behind.publish('order.stalled');
    await direct.flush();
    await direct.flush();
    direct.publish('order.direct');
    await seen.count(1);
    proxy.pass();
    expect((await seen.count(2)).map(({ subject }) => subject)).to.deep.equal(['order.direct', 'order.stalled']);
  });

  // A busy machine can only make these slower, so only the lower bound is asserted.
  it('shares its limit between the connections, and delivers every byte before a close', async () => {
    const bytes = randomBytes(50_000);
    const { proxy, dial } = await socketsThrough((socket) => socket.end(bytes));
    proxy.limit(200_000);
    const began = performance.now();
    const copies = await Promise.all([dial(), dial()].map(readAll));
    expect(performance.now() - began).to.be.above(450);
    expect(copies.map((copy) => copy.equals(bytes))).to.deep.equal([true, true]);
  });

  it('passes bytes in small steps until the limit is lifted', async () => {
    const { proxy, dial } = await socketsThrough((socket) => socket.pipe(socket).on('error', () => {}));
    proxy.limit(100);
    const socket = dial().on('error', () => {});
    const echo = record(fromEvent(socket, 'data'));
    socket.write(Buffer.alloc(1_000_000));
    const [first] = await echo.count(1);
    expect(first.length).to.be.below(1000);
    proxy.limit(Infinity);
    await echo.until(() => socket.bytesRead === 1_000_000);
  });

  it('closes a connection when the server is not there, and frees its port when it stops', async () => {
    const gone = await startProxy(server.port);
    await gone.stop();
    const proxy = await proxyTo(gone.port);
    expect(await readAll(connect(proxy.port, '127.0.0.1'))).to.have.length(0);
  });

  it('refuses what is no port or no rate', async () => {
    expect((await rejection(startProxy(server.url))).message).to.contain('such as server.port');
    const proxy = await proxyTo(server.port);
    for (const rate of [0, -1, NaN, '100', undefined]) {
      expect(thrown(() => proxy.limit(rate)).message).to.contain('at least 1 byte per second');
    }
  });
});
