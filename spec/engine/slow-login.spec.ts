import * as jwt from '@nats-io/jwt';
import { nkeyAuthenticator, nkeys, tokenAuthenticator } from '@nats-io/transport-node';
import { expect } from 'chai';
import { connect, text } from 'reactive-nats';
import { jwtAuthenticator } from 'reactive-nats/auth';
import sinon from 'sinon';
import { connected, testClient } from '../support/clients.js';
import { scriptedClient } from '../support/fake-time.js';
import { record, rejection } from '../support/record.js';
import { isAtLeast, sharedServer, testServer } from '../support/servers.js';
import { gate, inState } from '../support/states.js';

describe('a login that takes its time', () => {
  const pair = nkeys.createUser();
  const nkey = pair.getPublicKey();
  const server = sharedServer({ config: `authorization { users: [{ nkey: ${nkey} }] }` });
  const sign = async (nonce) => Buffer.from(pair.sign(Buffer.from(nonce))).toString('base64url');

  it('may sign asynchronously, and goes on past a signer that fails', async () => {
    const failing = sinon.stub().rejects(new Error('hunter2'));
    failing.onCall(4).callsFake(sign);
    const nats = await connected(server, { authenticator: () => ({ nkey, sign: failing }), reconnectDelay: () => 1 });
    expect(nats.events.values.map((event) => event.error.code)).to.eql(['AUTH', 'AUTH', 'AUTH', 'AUTH']);
    expect(nats.events.values[0].message).not.to.include('hunter2');
  });

  for (const [cause, authenticator] of [
    ['sign function', () => ({ nkey, sign: (nonce) => pair.sign(Buffer.from(nonce)) })],
    ['official client', nkeyAuthenticator(pair.getSeed())],
    ['official client', tokenAuthenticator('token')],
  ]) {
    it(`names the ${cause} when an authenticator gives something else than credentials`, async () => {
      const error = await rejection(connect({ servers: server.url, authenticator }));
      expect(error.code).to.equal('BAD_CREDENTIALS');
      expect(error.message).to.include(cause);
    });
  }

  it('answers the PINGs that come meanwhile, but sends nothing before CONNECT', async () => {
    const signature = gate();
    const { nats, clock, links } = scriptedClient({ authenticator: () => ({ sign: () => signature }) }, { nonce: 'n' });
    nats.publish('a');
    await clock.tickAsync(0);
    const [link] = links;
    link.mute = true;
    link.receive('PING\r\n');
    expect(link.written).to.equal('');
    signature.open('signed');
    await clock.tickAsync(0);
    link.receive('PING\r\n');
    expect(link.written.match(/^\w+/gm)).to.eql(['CONNECT', 'PONG', 'PING', 'PONG']);
  });

  it('outlasts an outage of the auth callout under ignoreAuthErrorAbort', async function () {
    if (!isAtLeast(server, '2.10')) this.skip();
    const issuer = jwt.createAccount();
    const own = await testServer({
      config: `authorization {
        timeout: 0.5
        users: [{ user: auth, password: p }]
        auth_callout { issuer: ${issuer.getPublicKey()}, auth_users: [auth] }
      }`,
    });
    const callout = await connected(own, { user: 'auth', pass: 'p' });
    const options = { servers: own.url, token: 't', reconnectDelay: () => 1 };
    const [patient, usual] = [testClient({ ...options, ignoreAuthErrorAbort: true }), testClient(options)];
    const flushed = patient.flush();
    record(usual.observe('a'));
    expect((await inState(usual, 'closed')).error.code).to.equal('AUTH');
    await patient.events.until((events) => events.filter((event) => event.error?.code === 'AUTH').length > 3);

    async function admit({ data }) {
      const { user_nkey: user, server_id: asker } = jwt.decode(data).nats;
      const token = await jwt.encodeUser('u', user, issuer, {}, { aud: '$G' });
      return jwt.encodeAuthorizationResponse(user, asker.id, issuer, { jwt: token }, {});
    }
    record(callout.serve('$SYS.REQ.USER.AUTH', admit, { codec: text }));
    await flushed;
  });
});

describe('a user of a scoped signing key', () => {
  it('needs no seed if the scope makes it a bearer', async () => {
    const [operator, account, signer] = [jwt.createOperator(), jwt.createAccount(), jwt.createAccount()];
    const free = { subs: -1, data: -1, payload: -1 };
    const scope = jwt.newScopedSigner(signer, 'browser', { ...free, bearer_token: true });
    const claims = { limits: { ...free, conn: -1 }, signing_keys: [scope] };
    const server = await testServer({
      config: `operator: ${await jwt.encodeOperator('O', operator)}
        resolver: MEMORY
        resolver_preload: { ${account.getPublicKey()}: ${await jwt.encodeAccount('A', account, claims, { signer: operator })} }`,
    });
    const issue = (scopedUser) => jwt.encodeUser('page', jwt.createUser(), account, {}, { signer, scopedUser });
    await connected(server, { authenticator: jwtAuthenticator(await issue(true)) });
    const unscoped = await issue(false);
    expect(() => jwtAuthenticator(unscoped)).to.throw('seed is missing');
  });
});
