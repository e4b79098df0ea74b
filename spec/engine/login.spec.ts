import { once } from 'node:events';
import { createConnection } from 'node:net';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { connect } from 'reactive-nats';
import sinon from 'sinon';
import { connected, testClient } from '../support/clients.js';
import { record, rejection } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { inState } from '../support/states.js';

const PASSWORD = 'hunter2 "@:/\\ é';
const withPassword = (password) => `authorization { user: gateway, password: ${JSON.stringify(password)} }`;
const withToken = (token) => `authorization { token: ${token} }`;

describe('logging in', () => {
  it('takes a user and a password from options, functions or the URL', async () => {
    const server = await testServer({ config: withPassword(PASSWORD), websocket: true });
    await connected(server, { user: 'gateway', pass: PASSWORD });
    await connected(server, { user: () => 'gateway', pass: async () => PASSWORD });
    for (const url of [server.url, server.wsUrl]) {
      await connected({ url: url.replace('//', `//gateway:${encodeURIComponent(PASSWORD)}@`) });
    }
  });

  it('takes a token from the URL, or anew from a function for each dial', async () => {
    const server = await testServer({ config: withToken('first') });
    await (await connected({ url: server.url.replace('//', '//first@') })).close();
    let token = 'first';
    const nats = await connected(server, { token: () => token });
    token = 'second';
    await server.restart({ config: withToken('second') });
    await nats.flush();
  });

  it('connects with a token provider that takes longer than the server waits', async () => {
    const server = await testServer({ config: 'authorization { token: slow, timeout: 1 }' });
    async function token() {
      // The server hangs up on a socket that was opened at the same moment and has not logged in.
      await once(createConnection(server.port, '127.0.0.1').resume(), 'close');
      return 'slow';
    }
    await connected(server, { token, reconnect: false });
  });

  it('goes on past a provider that fails, without repeating what it threw', async () => {
    const server = await testServer({ config: withToken('right') });
    const token = sinon.stub().rejects(new Error('hunter2'));
    token.onCall(4).resolves('right');
    const nats = await connected(server, { token, reconnectDelay: () => 1 });
    expect(nats.events.values.map((event) => event.error.code)).to.eql(['AUTH', 'AUTH', 'AUTH', 'AUTH']);
    expect(nats.events.values[0].message).not.to.include('hunter2');
  });

  it('names a provider that returns no string', async () => {
    const error = await rejection(connect({ servers: (await testServer()).url, token: () => undefined }));
    expect(error.code).to.equal('BAD_CREDENTIALS');
    expect(error.message).to.include('token function');
  });

  it('rejects connect() for a wrong or missing password', async () => {
    const server = await testServer({ config: withPassword('right') });
    for (const options of [{ user: 'gateway', pass: 'wrong' }, {}]) {
      const error = await rejection(connect({ servers: server.url, ...options }));
      expect(error.code).to.equal('AUTH');
      expect(error.message).to.include('Check the credentials');
    }
  });

  it('ends in AUTH when the password is refused again and again, and shows no secret on the way', async () => {
    const server = await testServer({ config: withPassword(PASSWORD) });
    const trace = [];
    const servers = [server.url.replace('//', `//gateway:${encodeURIComponent(PASSWORD)}@`), server.url];
    const nats = testClient({ servers, user: 'gateway', pass: PASSWORD, debug: (line) => trace.push(line) });
    const [seen, statuses] = [record(nats.observe('a')), record(nats.status$)];
    nats.publish('a', 'hunter2', { headers: { Authorization: 'hunter2' } });
    await seen.count(1);
    await server.restart({ config: withPassword('changed') });

    expect((await inState(nats, 'closed')).error.code).to.equal('AUTH');
    expect(seen.error.code).to.equal('AUTH');
    expect(trace.join('\n')).to.include('"pass":"***"').and.include('> HPUB a').and.include('< HMSG a');
    const shown = [trace, seen.error, statuses.values, nats.events.values, nats.stats(), nats];
    expect(inspect(shown, { depth: Infinity, maxArrayLength: Infinity })).not.to.include('hunter2');
  });

  it('is not stopped by a debug function that throws', async () => {
    sinon.stub(console, 'error');
    await connected(await testServer(), { debug: () => expect.fail('debug') });
  });
});
