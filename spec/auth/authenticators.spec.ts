import { inspect } from 'node:util';
import { createUser } from '@nats-io/jwt';
import { expect } from 'chai';
import { connect } from 'reactive-nats';
import { credsAuthenticator, jwtAuthenticator, nkeyAuthenticator } from 'reactive-nats/auth';
import { startServer } from 'reactive-nats/testing';
import sinon from 'sinon';
import { connected, testClient } from '../support/clients.js';
import { createOperator, seedOf } from '../support/operator.js';
import { record, rejection } from '../support/record.js';
import { testServer } from '../support/servers.js';

describe('nkeyAuthenticator', () => {
  it('logs in with a seed as text, as bytes or from a function, and not with a stranger', async () => {
    const key = createUser();
    const server = await testServer({ config: `authorization { users: [{ nkey: ${key.getPublicKey()} }] }` });
    for (const seed of [seedOf(key), key.getSeed(), () => seedOf(key), async () => key.getSeed()]) {
      await (await connected(server, { authenticator: nkeyAuthenticator(seed) })).reconnect();
    }
    const authenticator = nkeyAuthenticator(createUser().getSeed());
    expect((await rejection(connect({ servers: server.url, authenticator }))).code).to.equal('AUTH');
  });
});

describe('at a server in operator mode', () => {
  let operator, server;
  before(async () => {
    operator = await createOperator();
    server = await startServer({ config: operator.config, websocket: true });
  });
  after(() => server.kill());

  it('a JWT logs in with its seed, either of them from a function', async () => {
    const { jwt, seed } = await operator.user();
    await connected(server, { authenticator: jwtAuthenticator(jwt, seed) });
    await connected(server, { authenticator: jwtAuthenticator(async () => Buffer.from(jwt), seed) });
    await connected(server, { authenticator: jwtAuthenticator(jwt, () => seed) });
  });

  it('a bearer token logs in without a seed', async () => {
    await connected(server, { authenticator: jwtAuthenticator((await operator.user({ bearer_token: true })).jwt) });
  });

  it('creds log in over TCP and WebSocket, and stay out of the trace', async () => {
    const { creds, jwt, seed } = await operator.user();
    for (const url of [server.url, server.wsUrl]) {
      const nats = await connected({ url }, { authenticator: credsAuthenticator(creds) });
      expect(nats.sent[0]).to.include('"jwt":"***"').and.include('"sig":"***"');
      expect(inspect([nats.sent, nats.stats()]))
        .not.to.include(jwt.slice(-40))
        .and.not.include(seed);
    }
  });

  it('JWTs that last 2 s are renewed through three expiries, and the Observable stays open', async () => {
    const key = createUser();
    const issue = sinon.spy(async () => (await operator.user({ key, lasts: 2 })).jwt);
    const nats = await connected(server, { authenticator: jwtAuthenticator(issue, key.getSeed()) });
    const seen = record(nats.observe('alive'));
    await nats.events.until(() => nats.events.ofType('gap').length === 3);
    nats.publish('alive');
    await seen.count(1);
    expect(new Set(await Promise.all(issue.returnValues)).size).to.equal(4);
    expect(nats.events.ofType('server-error')[0].message).to.include('Expired');
  });

  it('a JWT that has expired for good ends in AUTH', async () => {
    const authenticator = credsAuthenticator((await operator.user({ lasts: -10 })).creds);
    const nats = testClient({ servers: server.url, authenticator });
    record(nats.status$);
    expect((await record(nats.observe('a')).failure()).code).to.equal('AUTH');
  });

  it('malformed creds from a function fail that dial only, and the client after three', async () => {
    const read = sinon.stub().resolves('');
    read.onThirdCall().resolves((await operator.user()).creds);
    const nats = await connected(server, { authenticator: credsAuthenticator(read) });
    record(nats.status$);
    expect((await rejection(nats.reconnect())).code).to.equal('BAD_CREDENTIALS');
    expect(read.callCount).to.equal(6);
  });
});
