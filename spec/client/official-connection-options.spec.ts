// Every member of ConnectionOptions and WsConnectionOptions in @nats-io/nats-core 3.5.0. The members of `tls` are in
// spec/transport/tls-settings.spec.ts, tls.spec.ts and trust.spec.ts.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tokenAuthenticator, usernamePasswordAuthenticator } from '@nats-io/nats-core';
import { expect } from 'chai';
import { connect } from 'reactive-nats';
import sinon from 'sinon';
import { afterTest } from '../support/cleanup.js';
import { testClient } from '../support/clients.js';
import { fakeTime, scriptedClient } from '../support/fake-time.js';
import { rejection, thrown } from '../support/record.js';
import { scriptedTransport } from '../support/scripted-transport.js';

const nothing = () => {};

/** A client on links without sockets, which show all that it dials and writes. */
async function scripted(options, info = {}) {
  const transport = { ...scriptedTransport(info), resolve: async ({ host }) => [`address of ${host}`] };
  const nats = testClient({ servers: 'a.test', transport, ...options });
  await nats.flush();
  const [link] = transport.links;
  return { nats, transport, link, login: JSON.parse(/^CONNECT (.*)/.exec(link.written)[1]) };
}

const sends = (options, fields) => async () => expect((await scripted(options)).login).to.include(fields);

const refuses = (options, code = 'BAD_OPTION') => expect(thrown(() => testClient(options)).code).to.equal(code);

/** These only tune or trace. A program works without them, so it is told on the console. */
const warns = (name, value) => async () => {
  const warn = sinon.stub(console, 'warn');
  const nats = await connect({ transport: scriptedTransport(), [name]: value });
  afterTest(() => nats.close());
  expect(warn.args.map(([message]) => message.split(' ')[1])).to.eql([name]);
};

/** How often a client dials in a minute, while the network is in that `mode` of `scriptedClient`. */
async function dialsWith(options, mode) {
  const { nats, clock, network } = scriptedClient(options);
  network.mode = mode;
  nats.publish('a');
  await clock.tickAsync(60_000);
  return network.dials.length;
}

/** Whether a client still has its link when the server has been silent for so long. */
async function outlasts(options, silence) {
  const clock = fakeTime();
  const { link } = await scripted(options);
  link.mute = true;
  await clock.tickAsync(silence);
  return !link.closed;
}

const OPTIONS = {
  async authenticator() {
    await sends({ authenticator: usernamePasswordAuthenticator('u', 'p') }, { user: 'u', pass: 'p' })();
    refuses({ authenticator: [tokenAuthenticator('t')] });
    const dialling = connect({ transport: scriptedTransport(), authenticator: tokenAuthenticator('t') });
    expect((await rejection(dialling)).code).to.equal('BAD_CREDENTIALS');
  },
  async debug() {
    const debug = sinon.fake();
    await scripted({ debug, token: 'hunter2' });
    expect(debug.args.join()).to.include('PING').and.not.include('hunter2');
  },
  ignoreAuthErrorAbort: async () => expect(await dialsWith({ ignoreAuthErrorAbort: true }, 'denied')).to.be.above(3),
  async ignoreClusterUpdates() {
    const { nats } = await scripted({ ignoreClusterUpdates: true }, { connect_urls: ['b.test:4222'] });
    expect(nats.getServers()).to.eql(['nats://a.test:4222']);
  },
  inboxPrefix: () => expect(testClient({ inboxPrefix: 'mine' }).inbox()).to.match(/^mine\./),
  maxPingOut: async () => expect(await outlasts({ maxPingOut: 10 }, 100_000)).to.equal(true),
  maxReconnectAttempts: async () => expect(await dialsWith({ maxReconnectAttempts: 4 }, 'down')).to.equal(5),
  name: sends({ name: 'gateway' }, { name: 'gateway' }),
  // Errors never get such traces.
  noAsyncTraces: sends({ noAsyncTraces: true }, { protocol: 1 }),
  noEcho: sends({ noEcho: true }, { echo: false }),
  async noRandomize() {
    const servers = Array.from({ length: 200 }, (_, index) => `s${index}.test`);
    expect((await scripted({ servers, noRandomize: true })).link.target.host).to.equal('s0.test');
  },
  pass: sends({ user: 'u', pass: 'p' }, { pass: 'p' }),
  pedantic: warns('pedantic', true),
  pingInterval: async () => expect(await outlasts({ pingInterval: 1000 }, 10_000)).to.equal(false),
  port: () => refuses({ port: 4333 }),
  reconnect: async () => expect(await dialsWith({ reconnect: false }, 'down')).to.equal(1),
  reconnectDelayHandler: warns('reconnectDelayHandler', nothing),
  reconnectJitter: warns('reconnectJitter', 1),
  reconnectJitterTLS: warns('reconnectJitterTLS', 1),
  reconnectTimeWait: warns('reconnectTimeWait', 1),
  reconnectToServer: () => refuses({ reconnectToServer: nothing }),
  async resolve() {
    expect((await scripted({ resolve: true })).link.target.address).to.equal('address of a.test');
    expect((await scripted({ resolve: false })).link.target.address).to.equal('a.test');
  },
  servers: async () => expect((await scripted({ servers: ['b.test:1'] })).link.target.url).to.equal('nats://b.test:1'),
  async timeout() {
    const open = () => ({ buffered: 0, secure: false, write: nothing, end: nothing, close: nothing });
    expect((await rejection(connect({ transport: { open }, timeout: 7 }))).message).to.include('in 7 ms');
  },
  async tls() {
    expect((await rejection(connect({ transport: scriptedTransport(), tls: {} }))).code).to.equal('TLS');
    expect(
      (await rejection(connect({ transport: scriptedTransport(), servers: 'tls://a.test', tls: null }))).code,
    ).to.equal('TLS');
  },
  token: sends({ token: 't' }, { auth_token: 't' }),
  user: sends({ user: 'u', pass: 'p' }, { user: 'u' }),
  verbose: warns('verbose', true),
  async waitOnFirstConnect() {
    refuses({ waitOnFirstConnect: nothing });
    await warns('waitOnFirstConnect', true)();
  },
  wsFactory: () => refuses({ wsFactory: nothing }),
  wssOnly() {
    for (const servers of ['ws://a.test', 'a.test', 'tls://a.test']) refuses({ servers, wssOnly: true }, 'BAD_URL');
    refuses({ servers: 'wss://a.test', wssOnly: null }, 'BAD_URL');
    refuses({ servers: 'ws://a.test', wssOnly: 'true' });
    const nats = testClient({ servers: 'wss://a.test', wssOnly: true });
    expect(thrown(() => nats.setServers('tls://a.test')).code).to.equal('BAD_URL');
  },
};

describe('each connection option of the official client', () => {
  for (const [name, test] of Object.entries(OPTIONS)) it(`${name} is obeyed, refused or reported`, test);

  it('is in that list, for the version that is installed', () => {
    const entry = createRequire(import.meta.url).resolve('@nats-io/nats-core');
    const declarations = readFileSync(entry.replace('mod.js', 'core.d.ts'), 'utf8');
    const [members] = /^export (interface|type) ConnectionOptions\b.*?^}/ms.exec(declarations);
    const names = [...members.matchAll(/^ {4}(\w+)\?:/gm)].map(([, name]) => name);
    expect(names).to.include('servers');
    expect(OPTIONS).to.include.all.keys(names);
  });
});
