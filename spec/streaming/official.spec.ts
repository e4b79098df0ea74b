// The same scenarios for our client and for node-nats-streaming, which shows that the stand-in speaks the real protocol.
import { once } from 'node:events';
import { expect } from 'chai';
import official from 'node-nats-streaming';
import { Observable } from 'rxjs';
import { text } from 'reactive-nats';
import { afterTest } from '../support/cleanup.js';
import { eventually, record, rejection } from '../support/record.js';
import { isAtLeast } from '../support/servers.js';
import { CLUSTER, stanVersion, testStan } from './stan-server.js';

async function ourClient(rig, clientId) {
  const { stan } = await rig.client(clientId);
  await stan.publish('hello');
  return {
    publish: (channel, data) => stan.publish(channel, data),
    observe: (channel, options) => record(stan.observe(channel, { codec: text, ...options })),
    deleteDurable: (channel, durable) => stan.deleteDurable(channel, durable),
    close: () => stan.close(),
  };
}

async function officialClient(rig, clientId) {
  const stan = official.connect(CLUSTER, clientId, { url: rig.server.url, connectTimeout: 10_000 });
  afterTest(() => {
    clearTimeout(stan.pingTimer);
    stan.nc?.close();
  });
  await once(stan, 'connect');
  let closings = Promise.resolve();

  function subscribe(channel, { from, durable, queue, maxInFlight, ackWait }) {
    const options = stan.subscriptionOptions().setManualAckMode(true);
    if (from === 'first') options.setDeliverAllAvailable();
    if (from === 'last') options.setStartWithLastReceived();
    if (from?.seq) options.setStartAtSequence(from.seq);
    if (from?.ago) options.setStartAtTimeDelta(from.ago);
    if (durable) options.setDurableName(durable);
    if (maxInFlight) options.setMaxInFlight(maxInFlight);
    if (ackWait) options.setAckWait(ackWait);
    return queue ? stan.subscribe(channel, queue, options) : stan.subscribe(channel, options);
  }

  const messages = (channel, options) =>
    new Observable((subscriber) => {
      const subscription = subscribe(channel, options);
      subscription.on('error', (error) => subscriber.error(error));
      subscription.on('message', (message) => {
        const [data, seq, redelivered] = [message.getData(), message.getSequence(), message.isRedelivered()];
        subscriber.next({ data, seq, redelivered, ack: () => message.ack() });
      });
      return () => {
        if (subscription.isClosed() || !subscription.ackInbox) return;
        closings = once(subscription, 'closed').catch(() => {});
        subscription.close();
      };
    });

  return {
    publish: (channel, data) =>
      new Promise((resolve, reject) => stan.publish(channel, data, (error) => (error ? reject(error) : resolve()))),
    observe: (channel, options = {}) => record(messages(channel, options)),
    async deleteDurable(channel, durable) {
      await closings;
      const subscription = subscribe(channel, { durable });
      await once(subscription, 'ready');
      subscription.unsubscribe();
      await once(subscription, 'unsubscribed');
    },
    async close() {
      await closings;
      stan.close();
      await once(stan, 'close');
    },
  };
}

for (const [name, connect] of Object.entries({ 'our client': ourClient, 'node-nats-streaming': officialClient })) {
  describe(`NATS Streaming through ${name}`, () => {
    let rig;
    let client;

    beforeEach(async () => {
      rig = await testStan();
      client = await connect(rig, 'worker');
      for (const data of ['a', 'b', 'c']) await client.publish('orders', data);
    });

    /** Acks the first message of a durable, and leaves the others. */
    async function ackOne(options) {
      const read = client.observe('orders', { from: 'first', ...options });
      (await read.count(3))[0].ack();
      read.unsubscribe();
    }

    it('starts at the first message, the last, a sequence or a time ago', async () => {
      const starts = { abc: 'first', c: 'last', bc: { seq: 2 } };
      for (const [expected, from] of [...Object.entries(starts), ['abc', { ago: 3_600_000 }]]) {
        const read = client.observe('orders', { from });
        await read.find(({ seq }) => seq === 3);
        expect(read.data().join('')).to.equal(expected);
      }
    });

    it('starts with new messages by default', async () => {
      const read = client.observe('orders');
      await eventually(() => client.publish('orders', 'new').then(() => read.values.length));
      expect(read.values[0].data).to.equal('new');
    });

    it('needs an ack for each message, and gets the others again after the ack wait', async () => {
      const read = client.observe('orders', { from: 'first', ackWait: 2000 });
      for (const message of (await read.count(3)).slice(1)) message.ack();
      expect((await read.count(4))[3]).to.include({ seq: 1, redelivered: true });
    });

    it('gets no new message while maxInFlight are unacked', async () => {
      const read = client.observe('orders', { from: 'first', maxInFlight: 1, ackWait: 1000 });
      const [, again] = await read.count(2);
      expect(again.seq).to.equal(1);
      again.ack();
      await read.find(({ seq }) => seq === 2);
    });

    it('resumes a durable with all its unacked messages, whatever the start and maxInFlight', async () => {
      await ackOne({ durable: 'billing' });
      await client.close();
      const next = await connect(rig, 'worker');
      const messages = await next.observe('orders', { durable: 'billing', from: { seq: 3 }, maxInFlight: 1 }).count(2);
      expect(messages.map(({ seq, redelivered }) => `${seq} ${redelivered}`)).to.deep.equal(['2 true', '3 true']);
    });

    it('starts a durable afresh under another client id, and after it is deleted', async () => {
      await ackOne({ durable: 'billing' });
      const other = await connect(rig, 'other');
      await client.deleteDurable('orders', 'billing');
      for (const reader of [other, client]) {
        const [first] = await reader.observe('orders', { durable: 'billing', from: 'first' }).count(1);
        expect(first).to.include({ seq: 1, redelivered: false });
      }
    });

    it('resumes a durable queue group under any client id', async () => {
      await ackOne({ durable: 'billing', queue: 'workers' });
      await client.close();
      const read = (await connect(rig, 'other')).observe('orders', { durable: 'billing', queue: 'workers' });
      await read.count(2);
      expect(read.data()).to.deep.equal(['b', 'c']);
    });

    it('shares a queue, and hands on what a member leaves unacked', async () => {
      const leaver = client.observe('orders', { queue: 'workers', from: 'first', maxInFlight: 1 });
      await leaver.count(1);
      const stayer = (await connect(rig, 'other')).observe('orders', { queue: 'workers', from: 'last' });
      await stayer.count(2);
      leaver.unsubscribe();
      await stayer.count(3);
      expect(stayer.data()).to.deep.equal(['b', 'c', 'a']);
    });

    it('is refused a client id in use, and an open durable', async () => {
      expect(String(await rejection(connect(rig, 'worker')))).to.include('clientID already registered');
      await client.observe('orders', { durable: 'billing', from: 'first' }).count(1);
      expect(String(await client.observe('orders', { durable: 'billing' }).failure())).to.include('duplicate durable');
    });

    it('is refused a channel in another case', async function () {
      if (!isAtLeast(stanVersion(), '0.25')) this.skip();
      expect(String(await rejection(client.publish('ORDERS', 'x')))).to.include('different cases');
    });
  });
}
