import { openProxy } from '../../lib/testing/start-proxy.js';
import { afterTest } from './cleanup.js';

const NOTHING = Buffer.alloc(0);

/**
 * The proxy of `reactive-nats/testing`, with more for specs of the protocol: `dials` counts connections,
 * `toClient` and `toServer` see or change the bytes, and `swallow()` discards them until the next change of mode.
 */
export async function startTamperingProxy(port) {
  let swallowing = false;
  const damaged = new Set();

  const plain = await openProxy(port, (relay) => {
    proxy.dials++;
    function passes() {
      if (swallowing) damaged.add(relay);
      return !swallowing;
    }
    return {
      rewrite(bytes, direction) {
        if (!passes()) return NOTHING;
        const rewritten = proxy[direction](bytes);
        return Buffer.isBuffer(rewritten) ? rewritten : Buffer.from(rewritten);
      },
      passesClose: passes,
    };
  });

  function enter(mode) {
    swallowing = false;
    // TCP never delivers a stream with a hole in it.
    for (const relay of damaged) relay.cut();
    damaged.clear();
    plain[mode]();
  }

  const proxy = {
    ...plain,
    dials: 0,
    hasSwallowed: () => damaged.size > 0,
    toClient: (bytes) => bytes,
    toServer: (bytes) => bytes,
    pass: () => enter('pass'),
    stall: () => enter('stall'),
    refuse: () => enter('refuse'),
    swallow() {
      plain.pass();
      swallowing = true;
    },
  };
  return proxy;
}

/** A {@link startTamperingProxy} for one test. */
export async function testProxy(port) {
  const proxy = await startTamperingProxy(port);
  afterTest(proxy.stop);
  return proxy;
}
