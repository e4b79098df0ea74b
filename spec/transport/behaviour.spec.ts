import { randomBytes } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { text } from 'reactive-nats';
import { firstValueFrom } from 'rxjs';
import sinon from 'sinon';
import WebSocket from 'ws';
import { connected, testClient } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { range, record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { inState } from '../support/states.js';

const TRANSPORTS = [
  ['TCP', 'url', undefined],
  ['the WebSocket of the ws package', 'wsUrl', WebSocket],
  ...(globalThis.WebSocket ? [['the global WebSocket', 'wsUrl', globalThis.WebSocket]] : []),
];

for (const [name, address, webSocket] of TRANSPORTS) {
  describe(`a client over ${name}`, () => {
    const server = sharedServer({ websocket: true });
    let proxy;
    const client = (options = {}) => testClient({ servers: proxy[address], webSocket, ...options });
    beforeEach(async () => (proxy = await testProxy(Number(new URL(server[address]).port))));

    it('carries messages of every size, with headers, whole and in order', async () => {
      const nats = client();
      const payloads = [0, 1, 125, 126, 65_535, 65_536, 1_000_000, 3].map((size) => randomBytes(size));
      const seen = record(nats.observe('sizes'));
      for (const payload of payloads) {
        nats.publish('sizes', payload, { headers: { Unit: '°C' } });
      }
      for (const [index, message] of (await seen.count(payloads.length)).entries()) {
        expect(payloads[index].equals(message.data)).to.equal(true);
        expect(message.headers.get('Unit')).to.equal('°C');
      }
    });

    it('asks and answers, and hears at once of a missing responder', async () => {
      const nats = client();
      record(nats.serve('shout', ({ data }) => data.toUpperCase(), { codec: text }));
      expect((await firstValueFrom(nats.request('shout', 'hi', { codec: text }))).data).to.equal('HI');
      expect((await record(nats.request('nobody', '', { timeout: Infinity })).failure()).code).to.equal(
        'NO_RESPONDERS',
      );
    });

    it('delivers on the same Observable after a swallowed link, with one SUB per subscription', async () => {
      const nats = client({ pingInterval: 100, reconnectDelay: () => 20 });
      const seen = record(nats.observe(['a', 'b.*'], { codec: text }));
      await nats.flush();
      proxy.swallow();
      expect((await inState(nats, 'reconnecting')).error.message).to.include('heartbeats');
      proxy.pass();
      nats.publish('a', 'one');
      nats.publish('b.x', 'two');
      await nats.flush();

      const onNewSocket = nats.sent.slice(nats.sent.findLastIndex((line) => line.startsWith('CONNECT')));
      expect(onNewSocket.filter((line) => line.startsWith('SUB'))).to.eql(['SUB a 1', 'SUB b.* 2']);
      expect(seen.data()).to.eql(['one', 'two']);
      expect(nats.events.ofType('gap')[0].reason).to.equal('reconnect');
    });

    it('sends ten publishes across three failed dials once and in order', async () => {
      const nats = client({ reconnectDelay: () => 5 });
      const seen = record(nats.observe('kept', { codec: text }));
      await nats.flush();
      proxy.refuse();
      await inState(nats, 'reconnecting');
      for (const index of range(10)) {
        nats.publish('kept', index);
        if (index % 3 === 2) await nats.events.until(() => nats.events.ofType('dial-failed').length > index / 3);
      }
      proxy.pass();
      await nats.flush();
      await nats.reconnect();
      await nats.flush();
      expect(seen.data().map(Number)).to.eql(range(10));
    });

    it('holds its limit while the server does not read, and keeps the order when it resumes', async () => {
      const maxBytes = 1024 * 1024;
      const send = webSocket && sinon.spy(webSocket.prototype, 'send');
      const reader = await connected(server);
      const seen = record(reader.observe('flood'));
      const nats = client({ outbox: { maxBytes } });
      await Promise.all([reader.flush(), nats.flush()]);
      proxy.stall();

      const payload = Buffer.alloc(32 * 1024);
      let accepted = 0;
      let refusal;
      while (!refusal) {
        try {
          payload.writeUInt32BE(accepted);
          nats.publish('flood', payload);
          accepted++;
        } catch (error) {
          refusal = error;
        }
        expect(nats.stats().outboxBytes).to.be.within(send?.lastCall.thisValue.bufferedAmount ?? 0, maxBytes);
        await nextTurn();
      }
      expect(refusal.code).to.equal('OUTBOX_FULL');

      proxy.pass();
      await nats.flush();
      await seen.count(accepted);
      expect(seen.data().map((data) => Buffer.from(data).readUInt32BE())).to.eql(range(accepted));
      expect(nats.stats().reconnects).to.equal(0);
    });

    it('rejects a flush whose link is cut, and flushes again on the next link', async () => {
      const nats = client();
      await nats.flush();
      proxy.swallow();
      const flushing = rejection(nats.flush());
      await nextTurn();
      proxy.cut();
      proxy.pass();
      expect((await flushing).code).to.equal('CONNECTION');
      await nats.flush();
    });

    for (const method of ['close', 'drain']) {
      it(`sends what was published just before ${method}()`, async () => {
        const reader = await connected(server);
        const seen = record(reader.observe('last', { codec: text }));
        const nats = client();
        await Promise.all([reader.flush(), nats.flush()]);
        for (const index of range(100)) nats.publish('last', index);
        await nats[method]();
        await seen.count(100);
        expect(seen.data().map(Number)).to.eql(range(100));
      });
    }
  });
}
