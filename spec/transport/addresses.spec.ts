import dns from 'node:dns/promises';
import { syncBuiltinESMExports } from 'node:module';
import { expect } from 'chai';
import { connect, createClient } from 'reactive-nats';
import { freePort } from 'reactive-nats/testing';
import sinon from 'sinon';
import WebSocket from 'ws';
import { createClient as createBrowserClient } from '../../lib/index.js';
import { afterTest } from '../support/cleanup.js';
import { connected, testClient } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { rejection, thrown } from '../support/record.js';
import { sharedServer, testServer } from '../support/servers.js';

function stubLookup(lookup) {
  const stub = sinon.stub(dns, 'lookup').callsFake(lookup);
  syncBuiltinESMExports();
  afterTest(() => {
    stub.restore();
    syncBuiltinESMExports();
  });
}

describe('server addresses', () => {
  const server = sharedServer({ websocket: true });
  const failureOf = (servers, options = {}) => rejection(connect({ servers, webSocket: WebSocket, ...options }));

  for (const [given, scheme, host, port] of [
    ['[::1]:4222', 'nats', '::1', 4222],
    ['edge.test', 'nats', 'edge.test', 4222],
    [' NATS://edge.test:5222/ ', 'nats', 'edge.test', 5222],
    ['tls://user:p%40ss@edge.test', 'tls', 'edge.test', 4222],
    ['ws://edge.test', 'ws', 'edge.test', 80],
    ['wss://edge.test/nats', 'wss', 'edge.test', 443],
  ]) {
    it(`dials ${given.trim()} at ${host}, port ${port}`, async () => {
      const { nats, clock, network } = scriptedClient({ servers: given });
      nats.publish('a');
      await clock.tickAsync(0);
      expect(network.dials[0]).to.include({ scheme, host, port });
    });
  }

  it('reaches a server over IPv6', async function () {
    const port = await freePort();
    const started = await testServer({ config: `listen: "[::1]:${port}"` }).catch(() => undefined);
    if (!started) this.skip();
    expect((await connected({ url: `[::1]:${port}` })).info.client_ip).to.equal('::1');
  });

  it('tries each address of a name, past a dead one', async () => {
    stubLookup(async () => [{ address: '::1' }, { address: '127.0.0.1' }]);
    const nats = await connected({ url: `edge.test:${server.port}` }, { noRandomize: true, reconnect: false });
    expect(nats.events.ofType('dial-failed')).to.have.length(1);
    expect(nats.info.client_ip).to.equal('127.0.0.1');
  });

  it('names a host that cannot be resolved', async () => {
    stubLookup(() => Promise.reject(Object.assign(new Error('getaddrinfo ENOTFOUND'), { code: 'ENOTFOUND' })));
    const error = await failureOf('edge.test');
    expect(error.code).to.equal('CONNECTION');
    expect(error.message).to.include('edge.test').and.include('host name');
  });

  it("keeps a WebSocket's port 80, path and query, and keeps the query out of its reports", async () => {
    const dialled = [];
    class Redirected extends WebSocket {
      constructor(url) {
        dialled.push(url);
        super(url.replace('ws://edge.test:80', server.wsUrl));
      }
    }
    const nats = await connected({ url: 'ws://edge.test:80/path?x=1' }, { webSocket: Redirected });
    expect(dialled).to.eql(['ws://edge.test:80/path?x=1']);
    nats.status$.subscribe((status) => expect(JSON.stringify(status)).not.to.include('x=1')).unsubscribe();
  });

  it('goes on to the next of a comma-separated list', async () => {
    const servers = `127.0.0.1:${await freePort()}, ${server.url},`;
    await testClient({ servers, noRandomize: true, reconnect: false }).flush();
  });

  for (const servers of [
    'http://user:hunter2@edge.test',
    'nats://user:hunter2@edge.test:65536',
    'nats://user:hunter2@edge.test:0',
    'nats://user:hunter2/x@edge.test',
    'nats://user:hunter2%@edge.test',
    'ws://[:::]/?token=hunter2',
    'ws://1.2.3.4.5/?token=hunter2',
    '::1',
    '',
  ]) {
    it(`refuses "${servers}" at the call, without its secret`, () => {
      const error = thrown(() => createClient({ servers, webSocket: WebSocket }));
      expect(error.code).to.equal('BAD_URL');
      expect(error.message)
        .to.match(/scheme/)
        .and.not.include('hunter2');
    });
  }

  it('tells a browser to use ws:// in place of nats://', () => {
    const error = thrown(() => createBrowserClient({ servers: server.url, webSocket: WebSocket }));
    expect(error.code).to.equal('BAD_URL');
    expect(error.message).to.include('ws://');
  });

  it('asks for the webSocket option where there is no global WebSocket', () => {
    if (globalThis.WebSocket) sinon.stub(globalThis, 'WebSocket').value(undefined);
    const error = thrown(() => createClient({ servers: server.wsUrl }));
    expect(error.code).to.equal('BAD_OPTION');
    expect(error.message).to.include('ws package');
  });

  it('says that nothing listens on a closed port', async () => {
    const error = await failureOf(`127.0.0.1:${await freePort()}`);
    expect(error.code).to.equal('CONNECTION');
    expect(error.message).to.include('nats-server is running');
  });

  it('says that the monitoring port speaks HTTP, before that port hangs up', async () => {
    const error = await failureOf(server.monitorUrl.replace('http', 'nats'));
    expect(error.code).to.equal('PROTOCOL');
    expect(error.message).to.include('speaks HTTP');
  });

  it('points at the scheme when nats:// meets a WebSocket port', async () => {
    const hasty = await testServer({
      config: `websocket { listen: "127.0.0.1:${await freePort()}", no_tls: true, handshake_timeout: "50ms" }`,
    });
    expect((await failureOf(hasty.wsUrl.replace('ws', 'nats'))).message).to.match(/scheme|ws:\/\//);
  });

  it('points at the websocket block when ws:// meets another port', async () => {
    for (const url of [server.url, server.monitorUrl]) {
      const error = await failureOf(url.replace(/^\w+/, 'ws'));
      expect(error.code).to.equal('PROTOCOL');
      expect(error.message).to.include('websocket block');
    }
  });
});
