import { once } from 'node:events';
import { createServer } from 'node:net';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { connect, createClient } from 'reactive-nats';
import { freePort, startCluster } from 'reactive-nats/testing';
import WebSocket from 'ws';
import { createAuthority } from '../support/certificates.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record, rejection, thrown } from '../support/record.js';
import { isAtLeast, monitor, testServer } from '../support/servers.js';

describe('TLS', () => {
  let authority, ca, byIp, byName, stranger;
  before(() => {
    authority = createAuthority('Test CA');
    ({ ca } = authority);
    [byIp, byName] = [authority.issue('127.0.0.1'), authority.issue('localhost')];
    stranger = createAuthority('Other CA');
  });

  function keyPairOf(holder) {
    const { cert, key } = authority.issue(holder);
    return { cert, key };
  }

  const named = (url) => ({ url: url.replace('127.0.0.1', 'localhost') });
  const wssServer = async (more = '') =>
    testServer({ config: `websocket { listen: "127.0.0.1:${await freePort()}"\n${byIp.block(more)} }` });

  async function expectFailure({ url }, options, mend, code = 'TLS') {
    const error = await rejection(connect({ servers: url, webSocket: WebSocket, ...options }));
    expect(error.code, error.message).to.equal(code);
    expect(error.message).to.include(mend);
    return error;
  }

  async function expectTraffic(nats) {
    const seen = record(nats.observe('big'));
    nats.publish('big', new Uint8Array(500_000));
    expect((await seen.count(1))[0].size).to.equal(500_000);
  }

  async function expectEncrypted(server, nats) {
    await expectTraffic(nats);
    expect((await monitor(server, `connz?cid=${nats.info.client_id}`)).connections[0].tls_version).to.be.a('string');
  }

  it('passes a certificate with only an IP entry by IP, and not by name', async () => {
    const server = await testServer({ config: byIp.block() });
    await expectEncrypted(server, await connected(server, { tls: { ca } }));
    await expectFailure(named(server.url), { tls: { ca } }, 'tls.servername');
  });

  it('passes a certificate with only a name by name or servername, and not by IP', async () => {
    const server = await testServer({ config: byName.block() });
    await expectEncrypted(server, await connected(named(server.url), { tls: { caFile: authority.caFile } }));
    await connected(server, { tls: { ca: Buffer.from(ca), servername: 'localhost' } });
    await expectFailure(server, { tls: { ca } }, 'tls.servername');
  });

  it('expects the same name after failover to an advertised IP', async () => {
    const nodes = await startCluster({ size: 2, config: byName.block() });
    afterTest(() => Promise.all(nodes.map((node) => node.kill())));
    const nats = await connected(named(nodes[0].url), { tls: { ca } });
    await nats.events.find((event) => event.type === 'cluster-change' && event.added.includes(nodes[1].url));
    const statuses = record(nats.status$);
    await nodes[0].kill();
    await statuses.find((status) => status.server === nodes[1].url);
    await expectEncrypted(nodes[1], nats);
  });

  it('refuses an untrusted certificate, unless told to accept any', async () => {
    const server = await testServer({ config: byIp.block() });
    await expectFailure(server, {}, 'tls.ca');
    await expectFailure(server, { tls: { ca: stranger.ca } }, 'tls.ca');
    await connected(server, { tls: { rejectUnauthorized: false } });
  });

  it('refuses an expired certificate', async () => {
    await expectFailure(
      await testServer({ config: authority.issue('127.0.0.1', -1).block() }),
      { tls: { ca } },
      // Deno reports an expired certificate as an untrusted one.
      globalThis.Deno ? 'tls.ca' : 'Renew',
    );
  });

  it('upgrades where TLS is offered and not required', async () => {
    const server = await testServer({ config: `${byIp.block()}\nallow_non_tls: true` });
    await expectEncrypted(server, await connected(server, { tls: { ca } }));
  });

  for (const offer of [{}, { tls_available: true }, { tls_required: true }]) {
    it(`sends no credentials in the clear after the greeting ${JSON.stringify(offer)}`, async () => {
      let heard = '';
      const ended = [];
      const impostor = createServer((socket) => {
        ended.push(new Promise((resolve) => socket.on('close', resolve)));
        socket.on('error', () => {}).write(`INFO ${JSON.stringify(offer)}\r\n`);
        socket.on('data', (bytes) => {
          heard += bytes;
          socket.end('PONG\r\n');
        });
      });
      await once(impostor.listen(0, '127.0.0.1'), 'listening');
      afterTest(() => impostor.close());
      const place = `127.0.0.1:${impostor.address().port}`;
      await expectFailure({ url: `tls://user:hunter2@${place}` }, {}, 'TLS');
      await expectFailure({ url: place }, { tls: true, token: 'hunter2' }, 'TLS');
      await Promise.all(ended);
      expect(heard).not.to.match(/hunter2|CONNECT/);
    });
  }

  it('refuses ws:// when TLS is asked for', () => {
    expect(thrown(() => createClient({ servers: 'ws://edge.test', tls: true, webSocket: WebSocket })).code).to.equal(
      'BAD_URL',
    );
  });

  it('shows a client certificate to a server with verify', async () => {
    const server = await testServer({ config: byIp.block('verify: true') });
    const { cert, key, certFile, keyFile } = authority.issue('gateway');
    await expectEncrypted(server, await connected(server, { tls: { ca, cert, key } }));
    await connected(server, { tls: { ca, certFile, keyFile } });
    await expectFailure(server, { tls: { ca } }, 'tls.cert');
    await expectFailure(
      server,
      { tls: { ca, cert: stranger.issue('gateway').cert, key: stranger.issue('x').key } },
      'tls.cert',
    );
  });

  it('logs in by its certificate at a server with verify_and_map', async () => {
    const users = 'authorization { users: [{ user: "gateway@plant.test" }] }';
    const server = await testServer({ config: `${byIp.block('verify_and_map: true')}\n${users}` });
    await connected(server, { tls: { ca, ...keyPairOf('gateway@plant.test') } });
    expect((await monitor(server, 'connz?auth=1')).connections[0].authorized_user).to.equal('gateway@plant.test');
    await expectFailure(server, { tls: { ca, ...keyPairOf('other@plant.test') } }, 'credentials', 'AUTH');
  });

  it('keeps a key that was given as a file name out of the error', async () => {
    const server = await testServer({ config: byIp.block() });
    const error = await expectFailure(server, { tls: { ca, cert: byIp.cert, keyFile: byIp.key } }, 'cannot be loaded');
    expect(inspect(error)).not.to.include('PRIVATE KEY');
  });

  it('starts with TLS under handshakeFirst, and names that option when the two sides differ', async function () {
    const server = await testServer({ config: byIp.block() });
    await expectFailure(server, { tls: { ca, handshakeFirst: true } }, 'handshakeFirst');
    if (!isAtLeast(server, '2.10.4')) this.skip();
    await server.restart({ config: byIp.block('handshake_first: true\ntimeout: 1') });
    await expectEncrypted(server, await connected(server, { tls: { ca, handshakeFirst: true } }));
    await expectFailure(server, { tls: { ca } }, 'handshakeFirst', 'CONNECTION');
  });

  it('runs over wss://, with the same checks', async () => {
    const server = await wssServer();
    const wss = { url: server.wsUrl };
    expect(wss.url).to.match(/^wss:/);
    await expectTraffic(await connected(wss, { tls: { ca }, webSocket: WebSocket }));
    await expectFailure(wss, {}, 'tls.ca');
    await expectFailure(named(wss.url), { tls: { ca } }, 'tls.servername');
  });

  it('shows a client certificate over wss://', async () => {
    const wss = { url: (await wssServer('verify: true')).wsUrl };
    await connected(wss, { tls: { ca, ...keyPairOf('gateway') }, webSocket: WebSocket });
    await expectFailure(wss, { tls: { ca } }, 'tls.cert');
  });

  it('does not dial with a WebSocket class that would ignore the TLS settings', async () => {
    class Standard {
      constructor() {
        expect.fail('It dialled');
      }

      // Bun's own class has this method, as that of the ws package does.
      terminate() {}
    }
    await expectFailure({ url: 'wss://edge.test' }, { tls: { ca }, webSocket: Standard }, 'ws package');
  });
});
