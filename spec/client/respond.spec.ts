import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import { text } from 'reactive-nats';
import { firstValueFrom, map } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('respond', () => {
  const server = sharedServer();

  /** Publishes as a client does that checks nothing. */
  async function publishRaw(frame) {
    const socket = connect(server.port, '127.0.0.1');
    afterTest(() => socket.destroy());
    await once(socket, 'data');
    socket.write(`CONNECT {"verbose":false,"headers":true}\r\n${frame}\r\n`);
  }

  const headers = 'NATS/1.0\r\nUnit name: K\r\n\r\n';
  for (const [fault, frame, reports] of [
    ['no reply subject', 'PUB time 0\r\n', []],
    ['a control character in its reply subject', 'PUB time back\x01 0\r\n', ['BAD_SUBJECT']],
    ['a reply subject that is too long', `PUB time ${'r'.repeat(4050)} 0\r\n`, ['BAD_SUBJECT']],
    [
      'a header that cannot be echoed',
      `HPUB time back ${headers.length} ${headers.length}\r\n${headers}`,
      ['BAD_HEADER'],
    ],
  ]) {
    it(`gives false for a message with ${fault}, and the next request is answered`, async () => {
      const nats = await connected(server);
      const results = record(nats.observe('time').pipe(map((m) => m.respond('noon', { headers: m.headers }))));
      await nats.flush();
      await publishRaw(frame);
      await results.count(1);
      expect((await firstValueFrom(nats.request('time', '', { codec: text }))).data).to.equal('noon');
      expect(results.values).to.eql([false, true]);
      expect(nats.events.ofType('handler-error').map(({ error }) => error.code)).to.eql(reports);
    });
  }

  it("throws for the caller's own mistakes", async () => {
    const nats = await connected(server);
    const seen = record(nats.observe('time'));
    nats.publish('time', '', { reply: 'back' });
    const [message] = await seen.count(1);
    expect(thrown(() => message.respond('', { reply: 'a b' })).code).to.equal('BAD_SUBJECT');
    expect(thrown(() => message.respond('', { headers: { 'a b': '' } })).code).to.equal('BAD_HEADER');
    expect(thrown(() => message.respond(new Uint8Array(2_000_000))).code).to.equal('MAX_PAYLOAD');
  });
});
