import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterTest } from './cleanup.js';

/**
 * A loopback proxy in front of `port`, for the faults of a link.
 * `pass` forwards, `swallow` discards bytes both ways, `stall` stops reading, and `refuse` drops every new socket.
 */
export async function startProxy(port) {
  const pairs = new Set();
  let mode = 'pass';

  const server = createServer((near) => {
    proxy.dials++;
    if (mode === 'refuse') return near.destroy();
    const far = connect(port, '127.0.0.1');
    const pair = { near, far, damaged: false };
    pairs.add(pair);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.setNoDelay(true).on('error', () => {});
      from.on('data', (bytes) => {
        if (mode === 'swallow') pair.damaged = true;
        else if (!to.write(from === far ? proxy.toClient(bytes) : bytes)) from.pause();
      });
      to.on('drain', () => mode === 'stall' || from.resume());
      from.on('close', () => {
        if (mode === 'swallow') pair.damaged = true;
        else to.end().resume();
        if (near.destroyed && far.destroyed) pairs.delete(pair);
      });
      if (mode === 'stall') from.pause();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const drop = ({ near, far }) => [near, far].forEach((socket) => socket.destroy());
  function enter(next) {
    mode = next;
    for (const pair of pairs) {
      // TCP never delivers a stream with a hole in it.
      if (pair.damaged && mode !== 'swallow') drop(pair);
      for (const socket of [pair.near, pair.far]) socket[mode === 'stall' ? 'pause' : 'resume']();
    }
  }

  const proxy = {
    port: server.address().port,
    url: `nats://127.0.0.1:${server.address().port}`,
    wsUrl: `ws://127.0.0.1:${server.address().port}`,
    dials: 0,
    /** Replace it to see or change what the server sends. */
    toClient: (bytes) => bytes,
    /** Ends the open sockets. The mode stays. */
    cut: () => pairs.forEach(drop),
    pass: () => enter('pass'),
    swallow: () => enter('swallow'),
    stall: () => enter('stall'),
    refuse: () => (enter('refuse'), proxy.cut()),
    close: () => new Promise((resolve) => (server.close(resolve), proxy.cut())),
  };
  return proxy;
}

/** A proxy for one test. */
export async function testProxy(port) {
  const proxy = await startProxy(port);
  afterTest(proxy.close);
  return proxy;
}
