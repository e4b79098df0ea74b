import { expect } from 'chai';
import sinon from 'sinon';
import { scriptedClient } from '../support/fake-time.js';
import { range, record } from '../support/record.js';

function dialling(mode, options = {}, info = {}) {
  const scene = scriptedClient(options, info);
  scene.network.mode = mode;
  const pauses = () => scene.network.dials.slice(1).map((dial, index) => dial.time - scene.network.dials[index].time);
  return { ...scene, pauses, seen: record(scene.nats.observe('a')) };
}

/** The first `count` dials meet `mode`, and the rest a server. */
const times = (count, mode) => () => (count-- > 0 ? mode : 'up');

describe('the dialer', () => {
  it('dials again at once, and then backs off with jitter up to 5 s', async () => {
    const { clock, pauses } = dialling('down');
    await clock.tickAsync(120_000);
    const [first, ...later] = pauses();
    expect(first).to.be.at.most(1);
    for (const [index, pause] of later.entries()) {
      const ceiling = Math.min(5000, 100 * 2 ** index);
      expect(pause).to.be.within(ceiling / 2, ceiling);
    }
    expect(new Set(later.slice(10)).size).to.be.above(1);
  });

  for (const [fault, reconnectDelay] of [
    ['throws', () => expect.fail('delay')],
    ['returns no number', () => undefined],
  ]) {
    it(`logs a reconnectDelay that ${fault}, and backs off as by default`, async () => {
      const logged = sinon.stub(console, 'error');
      const { clock, state } = dialling(times(3, 'down'), { reconnectDelay });
      await clock.tickAsync(1000);
      expect([state(), logged.callCount]).to.eql(['connected', 3]);
    });
  }

  it('shuffles the servers unless told not to, and dials the one that it lost last', async () => {
    const hosts = range(20).map((index) => `n${index}.test`);
    for (const noRandomize of [true, false]) {
      const { clock, network, links, nats } = dialling('up', { servers: hosts, noRandomize, maxReconnectAttempts: 1 });
      await nats.flush();
      network.mode = 'down';
      links[0].listener.closed();
      await clock.tickAsync(1);
      const [lost, ...pass] = network.dials.map((dial) => dial.host);
      expect(pass).to.have.members(hosts);
      expect(pass.at(-1)).to.equal(lost);
      expect(String(pass.slice(0, -1)) === String(hosts.filter((host) => host !== lost))).to.equal(noRandomize);
      clock.restore();
    }
  });

  for (const [count, expected] of [
    [3, 'connected'],
    [4, 'closed'],
  ]) {
    it(`is ${expected} after ${count} failed passes under maxReconnectAttempts 3`, async () => {
      const { clock, state, seen } = dialling(times(count, 'down'), { maxReconnectAttempts: 3 });
      await clock.tickAsync(10_000);
      expect([state(), seen.error?.code]).to.eql([expected, count > 3 ? 'CONNECTION' : undefined]);
    });

    it(`is ${expected} after its credentials were refused ${count - 1} times`, async () => {
      const { clock, state, seen } = dialling(times(count - 1, 'denied'));
      await clock.tickAsync(10_000);
      expect([state(), seen.error?.code]).to.eql([expected, count > 3 ? 'AUTH' : undefined]);
    });
  }

  it('gives the refusal as the cause, although a later server timed out', async () => {
    const mode = ({ host }) => (host === 'a.test' ? 'denied' : 'silent');
    const { clock, seen } = dialling(mode, { servers: 'a.test,b.test', noRandomize: true });
    await clock.tickAsync(20_000);
    expect(seen.error.code).to.equal('AUTH');
  });

  it('gives a dial 5 s, and no more', async () => {
    const { clock, nats } = dialling('silent');
    await clock.tickAsync(4999);
    expect(nats.events.values).to.eql([]);
    await clock.tickAsync(1);
    expect(nats.events.values[0].error.code).to.equal('TIMEOUT');
  });

  for (const [time, failures] of [
    [59_999, []],
    [60_001, ['AUTH']],
  ]) {
    it(`${failures.length ? 'does not wait' : 'waits'} for a provider that takes ${time} ms`, async () => {
      const token = () => new Promise((resolve) => setTimeout(resolve, time, 'token'));
      const { clock, nats, links } = dialling('up', { token });
      await clock.tickAsync(60_002);
      expect(nats.events.values.map((event) => event.error.code)).to.eql(failures);
      expect(links).to.have.length(1 - failures.length);
    });
  }

  it('pauses after the sixth link in a row that lasts under a second', async () => {
    const { clock, links, pauses } = dialling('up', { reconnectDelay: () => 1 });
    await clock.tickAsync(0);
    for (const lifetime of [...range(6).fill(999), 1000]) {
      await clock.tickAsync(lifetime);
      const count = links.length;
      links.at(-1).listener.closed();
      while (links.length === count) await clock.tickAsync(1);
    }
    expect(pauses()).to.eql([1000, 1000, 1000, 1000, 1000, 999 + 250, 1001]);
  });

  for (const count of [256, 257]) {
    it(`keeps 256 of ${count} advertised servers`, async () => {
      const { nats } = dialling('up', {}, { connect_urls: range(count).map((index) => `n${index}.test:4222`) });
      await nats.flush();
      expect(nats.events.ofType('cluster-change')[0].added).to.have.length(256);
    });
  }

  it('passes over advertised addresses that are malformed', async () => {
    const { nats } = dialling('up', {}, { connect_urls: ['', 'a b', 'n.test:0', {}, '[::1]:4223'] });
    await nats.flush();
    expect(nats.events.ofType('cluster-change')[0].added).to.eql(['nats://[::1]:4223']);
  });
});
