import { expect } from 'chai';
import { connected } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { testProxy } from '../support/proxy.js';
import { range, record, rejection } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';

const PATIENT = { config: 'lame_duck_grace_period: "100s"' };
const LAME_DUCK = 'INFO {"ldm":true,"headers":true}\r\n';

describe('leaving a server', () => {
  it('in lame duck mode waits until another accepts, however many passes fail', async () => {
    needsPosixSignals();
    const [server, peer] = [await testServer(PATIENT), await testServer()];
    const nats = await connected(server, {
      servers: [server.url, peer.url],
      noRandomize: true,
      maxReconnectAttempts: 1,
    });
    const statuses = record(nats.status$);
    await peer.kill();
    server.signal('SIGUSR2');
    await nats.events.until(() => nats.events.ofType('dial-failed').length >= 6);
    await nats.flush();
    expect(statuses.values).to.eql([{ state: 'connected', server: server.url }]);
    await peer.restart();
    await statuses.find((status) => status.server === peer.url);
  });

  it('in lame duck mode gives a slow link the time to deliver what it holds', async () => {
    needsPosixSignals();
    const [server, peer] = [await testServer(PATIENT), await testServer()];
    const proxy = await testProxy(server.port);
    const nats = await connected(proxy, { servers: [proxy.url, peer.url], noRandomize: true, debug: false });
    const reader = await connected(server, { reconnect: false, debug: false });
    const [seen, statuses] = [record(reader.observe('a')), record(nats.status$)];
    await reader.flush();
    proxy.limit(100_000);
    range(200).forEach(() => nats.publish('a', new Uint8Array(1000)));
    await seen.count(1);
    server.signal('SIGUSR2');
    await statuses.find((status) => status.server === peer.url);
    await reader.flush();
    expect(seen.values).to.have.length(200);
  });

  it('in lame duck mode finds a successor behind the same address', async () => {
    const { nats, clock, links, state } = scriptedClient();
    record(nats.observe('a'));
    await nats.flush();
    links[0].receive(LAME_DUCK);
    await clock.tickAsync(1);
    expect(links.map((link) => link.closed)).to.eql([true, false]);
    expect(links[1].written).to.include('SUB a');
    expect(state()).to.equal('connected');
  });

  it('in lame duck mode is not ended by refusals elsewhere, and reconnects as usual when the link goes', async () => {
    const { nats, clock, links, network, state } = scriptedClient();
    await nats.flush();
    network.mode = 'denied';
    links[0].receive(LAME_DUCK);
    await clock.tickAsync(30_000);
    expect(state()).to.equal('connected');
    network.mode = 'up';
    links[0].listener.closed();
    await clock.tickAsync(0);
    expect([links.length, state()]).to.eql([2, 'connected']);
  });

  it('is put off by a drain, and a close leaves neither link nor timer', async () => {
    const { nats, clock, links } = scriptedClient();
    record(nats.request('slow', '', { timeout: Infinity }));
    await nats.flush();
    links[0].receive(LAME_DUCK);
    const drained = rejection(nats.drain());
    await clock.tickAsync(1000);
    expect(links.map((link) => link.closed)).to.eql([false, false]);
    await nats.close();
    await drained;
    expect(links.map((link) => link.closed)).to.eql([true, true]);
    expect(clock.countTimers()).to.equal(0);
  });

  it('by reconnect() leaves a drain nothing unconfirmed', async () => {
    const server = await testServer();
    const [nats, reader] = [await connected(server), await connected(server)];
    const seen = record(reader.observe('a'));
    await reader.flush();
    nats.publish('a', 'before');
    nats.reconnect().catch(() => {});
    nats.publish('a', 'after');
    await nats.drain();
    await seen.count(2);
  });
});
