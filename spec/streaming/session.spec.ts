import { expect } from 'chai';
import { streaming } from 'reactive-nats/streaming';
import { eventually, record, rejection, thrown } from '../support/record.js';
import { inState } from '../support/states.js';
import { CLUSTER, loseOnce, NO_PINGS, opened, tamper, testStan } from './stan-server.js';

const isConnected = ({ payload }) => payload.includes('_STAN.close');

describe('a NATS Streaming session', () => {
  it('registers at the first use, and frees its id at close', async () => {
    const rig = await testStan();
    const { stan, observe, sent } = await rig.client();
    expect(sent('_STAN')).to.be.empty;
    const read = observe('orders', { from: 'first' });
    const last = stan.publish('orders', 1);
    await stan.close();
    await last;
    expect(read.completed).to.be.true;
    expect(await rig.knows()).to.be.false;
    expect((await rejection(stan.publish('orders', 2))).code).to.equal('CLOSED');
    expect(observe('orders').error.code).to.equal('CLOSED');
  });

  it('names a wrong cluster id', async () => {
    const { stan, observe } = await (await testStan()).client('worker', { cluster: 'typo' });
    for (const error of [await rejection(stan.publish('orders')), await observe('orders').failure()]) {
      expect(error.code).to.equal('NO_RESPONDERS');
      expect(error.message).to.include('cluster id "typo"');
    }
  });

  it('refuses bad names and options before it sends anything', async () => {
    const { nats, stan, sent } = await (await testStan()).client();
    for (const channel of ['', 'a/b', 'a.*', 'a.>', 'a..b', 'a b', 'a\r\nPUB x', undefined]) {
      const errors = [thrown(() => stan.observe(channel)), thrown(() => stan.replay(channel))];
      errors.push(await rejection(stan.publish(channel)), await rejection(stan.deleteDurable(channel, 'd')));
      for (const error of errors) expect(`${error.code} ${error.message}`).to.match(/^BAD_SUBJECT The channel/);
    }
    for (const options of [{ from: 'last-per-subject' }, { from: { seq: 0 } }, { maxInFlight: 0 }, { ackWait: 0 }]) {
      expect(thrown(() => stan.observe('a', options)).code).to.equal('BAD_OPTION');
    }
    expect(thrown(() => stan.observe('a', { durable: 'a:b', queue: 'q' })).code).to.equal('BAD_NAME');
    expect(thrown(() => stan.observe('a', { durable: '' })).code).to.equal('BAD_NAME');
    expect(thrown(() => streaming(nats, { cluster: 'c', clientId: 'a.b' })).message).to.include('clientId "a.b"');
    expect(thrown(() => streaming(nats, { clientId: 'a' })).message).to.include('cluster id');
    expect(sent('_STAN')).to.be.empty;
  });

  it('does not wrestle with the live holder of its id', async () => {
    const rig = await testStan();
    const [holder, newcomer] = [await rig.client(), await rig.client()];
    await holder.stan.publish('orders');
    const error = await newcomer.observe('orders').failure();
    expect(`${error.code} ${error.message}`).to.match(/^STREAMING .*"worker".*in use/);
    await newcomer.stan.close();
    expect(newcomer.sent('_STAN')).to.have.length(1);
    expect(await rig.knows()).to.be.true;
  });

  it('uses the subjects that the server names', async () => {
    const client = await (await testStan()).client();
    const renamed = (payload) => Buffer.from(payload.toString('latin1').replace('_STAN.pub', '_STAN.old'), 'latin1');
    tamper(client, (frame) => [{ ...frame, payload: renamed(frame.payload) }]);
    await rejection(client.stan.publish('orders'));
    expect(client.sent('_STAN.old')).to.have.length(1);
  });

  it('answers heartbeats, and comes back after the server has dropped it for missing them', async () => {
    const rig = await testStan({ heartbeat: { interval: 200, timeout: 500, failures: 2 } });
    const client = await rig.client();
    const read = await opened(client, () => client.observe('orders'));
    await eventually(() => client.sent('_INBOX').length > 5);
    expect(client.nats.events.ofType('registration-lost')).to.be.empty;
    client.proxy.refuse();
    await eventually(async () => !(await rig.knows()));
    await rig.fill('orders', [1]);
    client.proxy.pass();
    expect(await client.lost()).to.include({ clientId: 'worker' });
    expect((await read.count(1))[0].data).to.equal(1);
  });

  it('outlives a reconnect, and a restart with the file store', async () => {
    const rig = await testStan({ store: 'file' });
    const client = await rig.client();
    const read = await opened(client, () => client.observe('orders', { ackWait: 1000 }));
    await client.nats.reconnect();
    await rig.restart();
    await client.stan.publish('orders', 1);
    await read.count(1);
    expect(client.nats.events.ofType('registration-lost')).to.be.empty;
  });

  it('is not refused as its own duplicate when the reply to its connect request is lost', async () => {
    const client = await (await testStan()).client();
    const lostReply = loseOnce(client, isConnected);
    const published = client.stan.publish('orders');
    await lostReply();
    client.proxy.cut();
    await published;
  });

  it('is not refused while the server still checks its own earlier request against a silent holder', async () => {
    const rig = await testStan();
    const client = await rig.client();
    const heartbeats = record(rig.admin.observe('silent'));
    const holder = { clientID: 'worker', heartbeatInbox: 'silent' };
    await rig.ask(`_STAN.discover.${CLUSTER}`, 'ConnectRequest', holder, 'ConnectResponse');
    const published = client.stan.publish('orders');
    await heartbeats.count(1);
    client.proxy.cut();
    await published;
  });

  it('waits for a server that has answered before', async () => {
    const rig = await testStan();
    const client = await rig.client('worker', NO_PINGS);
    await client.stan.publish('orders');
    await rig.stop();
    const read = client.observe('orders', { from: 'first' });
    await client.nats.events.find(({ type }) => type === 'retrying');
    await rig.start();
    await rig.fill('orders', [7]);
    expect((await read.count(1))[0].data).to.equal(7);
  });

  describe('that another program has replaced', () => {
    let rig;
    let old;
    let successor;

    beforeEach(async () => {
      rig = await testStan();
      [old, successor] = [await rig.client('worker', NO_PINGS), await rig.client()];
      await old.stan.publish('orders', 1);
      await rig.forget();
      await successor.stan.publish('orders', 2);
    });

    it('says no goodbye', async () => {
      await old.stan.close();
      expect(old.sent('_STAN.close')).to.be.empty;
      expect(await rig.knows()).to.be.true;
    });

    it('leaves no goodbye in the outbox', async () => {
      old.proxy.refuse();
      await inState(old.nats, 'reconnecting');
      await old.stan.close();
      old.proxy.pass();
      await old.nats.flush();
      expect(old.sent('_STAN.close')).to.be.empty;
    });

    it("neither takes nor deletes its successor's durable", async () => {
      expect((await old.observe('orders', { durable: 'billing' }).failure()).message).to.include('in use');
      expect((await rejection(old.stan.deleteDurable('orders', 'billing'))).message).to.include('in use');
      expect(old.sent('_STAN.sub')).to.be.empty;
    });
  });
});
