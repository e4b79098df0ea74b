import { expect } from 'chai';
import { connect } from 'reactive-nats';
import WebSocket from 'ws';
import { connected, testClient } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { range, record, rejection, thrown } from '../support/record.js';
import { testServer } from '../support/servers.js';

const LONG = 'a'.repeat(600);

describe('what a server cannot take', () => {
  it("is not sent while the account's own max_payload is still on its way", async () => {
    const { nats, clock, links } = scriptedClient({}, { max_payload: 5000 });
    for (const size of [2000, 1000]) nats.publish('a', new Uint8Array(size));
    while (!links.length) await Promise.resolve();
    const [link] = links;
    link.mute = true;
    await clock.tickAsync(0);
    link.receive('PONG\r\n');
    await clock.tickAsync(100);
    expect(link.written).not.to.include('PUB');
    link.receive('INFO {"max_payload":1000,"headers":true}\r\n');
    await clock.tickAsync(0);
    expect(link.written).to.include('PUB a 1000').and.not.include('PUB a 2000');
  });

  it('fails the requests that were queued before the first link, and no others', async () => {
    const server = await testServer({ config: 'max_payload: 1024' });
    const nats = testClient({ servers: server.url });
    const ask = (size, options) =>
      record(nats.request('a', new Uint8Array(size), { timeout: Infinity, ...options })).failure();
    const errors = await Promise.all([
      ask(2000),
      ask(10),
      ask(2000, { noMux: true }),
      ask(1020, { headers: { A: 'b' } }),
    ]);
    expect(errors.map((error) => error.code)).to.eql(['MAX_PAYLOAD', 'NO_RESPONDERS', 'MAX_PAYLOAD', 'MAX_PAYLOAD']);
    expect(nats.stats()).to.include({ reconnects: 0, pendingRequests: 0 });
  });

  it('includes headers, under no_header_support', async () => {
    const server = await testServer({ config: 'no_header_support: true' });
    const nats = testClient({ servers: server.url });
    const seen = record(nats.observe('a'));
    nats.publish('a', '', { headers: { A: 'b' } });
    nats.publish('a', 'plain');
    await nats.flush();
    expect(seen.values.map((message) => message.size)).to.eql([5]);
    expect(nats.events.ofType('publish-dropped')[0].message).to.include('no_header_support');
    expect(thrown(() => nats.publish('a', '', { headers: { A: 'b' } })).code).to.equal('UNSUPPORTED');
  });

  it('includes a compressed WebSocket message over max_payload, made of many frames or of one', async () => {
    const server = await testServer({
      config: 'max_payload: 4096\nwebsocket { host: 127.0.0.1, port: -1, no_tls: true, compression: true }',
    });
    const [url] = /ws:\/\/127\.0\.0\.1:\d+/.exec(server.log);
    const sockets = [];
    class Watched extends WebSocket {
      constructor(...given) {
        super(...given);
        sockets.push(this);
      }
    }
    const nats = await connected({ url }, { webSocket: Watched, debug: false });
    expect(sockets[0].extensions).to.include('permessage-deflate');
    const seen = record(nats.observe('a'));
    const payload = (n) => Buffer.alloc(n % 2 ? 4096 : 100, `${n},`);
    for (const n of range(200)) nats.publish('a', payload(n));
    await nats.flush();
    expect(seen.values.filter((message, n) => payload(n).equals(message.data))).to.have.length(200);
  });

  it('includes a subscription over max_control_line, which ends in place of cutting each new link', async () => {
    const nats = await connected(await testServer({ config: 'max_control_line: 512' }));
    const [short, long] = [record(nats.observe('a')), record(nats.observe(LONG))];
    const error = await long.failure();
    expect(error.code).to.equal('BAD_SUBJECT');
    expect(error.message).to.include('max_control_line');
    await nats.events.find((event) => event.type === 'gap');
    expect(thrown(() => nats.publish(LONG)).code).to.equal('BAD_SUBJECT');
    nats.publish('a');
    await short.count(1);
    expect(nats.stats().reconnects).to.equal(1);
  });

  it('forgets a refused line at reconnect(), since the limit may have been raised', async () => {
    const server = await testServer({ config: 'max_control_line: 512' });
    const nats = await connected(server);
    nats.publish(LONG);
    await nats.events.find((event) => event.type === 'gap');
    expect(thrown(() => nats.publish(LONG)).code).to.equal('BAD_SUBJECT');
    await server.restart({ config: '' });
    await nats.reconnect();
    const seen = record(nats.observe(LONG));
    nats.publish(LONG);
    await seen.count(1);
  });

  it('is named when it is the login itself', async () => {
    const server = await testServer({ config: 'max_control_line: 512' });
    expect((await rejection(connect({ servers: server.url, token: LONG }))).message).to.include('max_control_line');
  });
});
