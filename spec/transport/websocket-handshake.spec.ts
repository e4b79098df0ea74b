import { expect } from 'chai';
import { connect, createClient } from 'reactive-nats';
import WebSocket from 'ws';
import { createClient as createBrowserClient } from '../../lib/index.js';
import { connected } from '../support/clients.js';
import { rejection, thrown } from '../support/record.js';
import { isAtLeast, testServer } from '../support/servers.js';

async function webSocketServer(settings, config = '') {
  const server = await testServer({
    config: `websocket { host: 127.0.0.1, port: -1, no_tls: true, ${settings} }\n${config}`,
  });
  return { url: /ws:\/\/127\.0\.0\.1:\d+/.exec(server.log)[0] };
}

describe('the WebSocket handshake', () => {
  it('carries webSocketHeaders, from a function anew for each dial', async function () {
    if (!isAtLeast(await testServer(), '2.11')) this.skip();
    const { url } = await webSocketServer('token_cookie: login', 'authorization { token: right }');
    const cookies = ['login=wrong', 'login=right'];
    const nats = await connected(
      { url },
      { webSocket: WebSocket, webSocketHeaders: async () => ({ Cookie: cookies.shift() }) },
    );
    expect(nats.events.values.map((event) => event.error.code)).to.eql(['AUTH']);
  });

  it('names an origin that the server refuses', async () => {
    const { url } = await webSocketServer('allowed_origins: ["https://app.test"]');
    const from = (Origin) => ({ servers: url, webSocket: WebSocket, webSocketHeaders: { Origin } });
    const error = await rejection(connect(from('https://other.test')));
    expect(error.code).to.equal('AUTH');
    expect(error.message).to.include('allowed_origins');
    await connected({ url }, from('https://app.test'));
  });

  it('takes no line break in a header, and does not quote its value', async () => {
    const server = await testServer({ websocket: true });
    const webSocketHeaders = { Authorization: 'hunter2\r\nOther: x' };
    const error = await rejection(connect({ servers: server.wsUrl, webSocket: WebSocket, webSocketHeaders }));
    expect(error.message).to.include('Authorization').and.not.include('hunter2');
  });

  it('refuses webSocketHeaders where they cannot be sent', () => {
    const options = { servers: 'ws://edge.test', webSocket: class {}, webSocketHeaders: { A: 'b' } };
    for (const call of [
      () => createClient(options),
      () => createBrowserClient(options),
      () => createClient({ ...options, webSocket: WebSocket, webSocketHeaders: 'A: b' }),
    ]) {
      expect(thrown(call).message).to.include('webSocketHeaders');
    }
  });
});
