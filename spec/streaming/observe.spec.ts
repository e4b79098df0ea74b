import { expect } from 'chai';
import { firstValueFrom, tap } from 'rxjs';
import { json } from 'reactive-nats';
import { acking } from 'reactive-nats/jetstream';
import { eventually, range, record } from '../support/record.js';
import { gate } from '../support/states.js';
import { seqs } from '../support/streams.js';
import { anchored, isSubscribed, loseOnce, opened, seqIn, tamper, testStan } from './stan-server.js';

describe('observe on a channel', () => {
  let rig;
  let client;

  async function start(options, clientOptions) {
    rig = await testStan(options);
    client = await rig.client('worker', clientOptions);
  }

  const acked = (options) =>
    record(client.stan.observe('orders', { codec: json(), ...options }).pipe(tap((message) => message.ack())));

  /** Runs `outage` while the client is cut off, and after the server has read its acks. */
  async function whileAway(outage) {
    await client.stan.publish('barrier');
    client.proxy.refuse();
    await outage();
    client.proxy.pass();
  }

  const forgetAndFill = (values) => whileAway(() => rig.forget().then(() => rig.fill('orders', values)));

  it('gives the channel, sequence and stored time', async () => {
    await start();
    await client.stan.publish('orders', { id: 7 });
    const [message] = await acked({ from: 'first' }).count(1);
    expect(message).to.deep.include({ channel: 'orders', seq: 1, data: { id: 7 }, redelivered: false });
    expect(+message.time).to.be.closeTo(Date.now(), 60_000);
    expect(message.timeNanos / 1_000_000n).to.equal(BigInt(+message.time));
  });

  it('sees a publish of the same client that is called right after subscribing', async () => {
    await start();
    const reads = [acked(), client.replay('orders', { from: 'new' })];
    await client.stan.publish('orders', 1);
    await client.stan.publish('orders', 2);
    for (const read of reads) expect((await read.count(1))[0].data).to.equal(1);
  });

  it('keeps a durable at unsubscribe, and can resume it at once', async () => {
    await start();
    await rig.fill('orders', range(5, 1));
    const orders$ = client.stan.observe('orders', { from: 'first', durable: 'billing' });
    for (const seq of range(5, 1)) {
      const message = await firstValueFrom(orders$);
      expect(message.seq).to.equal(seq);
      message.ack();
    }
    expect(client.sent('_STAN.unsub')).to.be.empty;
  });

  it('closes a subscription that ended while the link was down', async () => {
    await start();
    const read = await opened(client, () => acked({ durable: 'billing' }));
    await whileAway(async () => read.unsubscribe());
    await rig.fill('orders', [1]);
    expect((await acked({ durable: 'billing' }).count(1))[0].data).to.equal(1);
  });

  it('repeats a close that did not arrive, before it resumes the durable', async () => {
    await start();
    const read = await opened(client, () => acked({ durable: 'billing' }));
    client.proxy.toServer = (bytes) => {
      if (!bytes.includes('_STAN.subclose')) return bytes;
      client.proxy.toServer = (later) => later;
      return Buffer.from(bytes.toString('latin1').replace('_STAN.subclose', '_STAN.nobodyno'), 'latin1');
    };
    read.unsubscribe();
    const resumed = acked({ durable: 'billing' });
    await rig.fill('orders', [1]);
    expect((await resumed.count(1))[0].data).to.equal(1);
  });

  it('does not hold up a drain while the server is down', async () => {
    await start({}, { timeout: 2000 });
    const read = await opened(client, () => acked());
    await rig.stop();
    await client.nats.drain({ timeout: 10_000 });
    expect(read.completed).to.be.true;
  });

  it('deletes a durable queue group', async () => {
    await start();
    await rig.fill('orders', [1]);
    const options = { durable: 'billing', queue: 'workers', from: 'first' };
    const read = acked(options);
    await read.count(1);
    read.unsubscribe();
    await client.stan.deleteDurable('orders', 'billing', { queue: 'workers' });
    expect((await acked(options).count(1))[0]).to.include({ seq: 1, redelivered: false });
  });

  it('keeps deliveries that overtake the reply to its request', async () => {
    await start();
    await rig.fill('orders', [1, 2]);
    let reply;
    tamper(client, (frame) => {
      if (!isSubscribed(frame)) return seqIn(frame) === 1 && reply ? [frame, reply] : [frame];
      reply = frame;
      return [];
    });
    expect(seqs(await acked({ from: 'first', maxInFlight: 1 }).count(2))).to.deep.equal([1, 2]);
  });

  it('closes a durable whose subscribe timed out, before it tries again', async () => {
    await start({}, { timeout: 2000 });
    await rig.fill('orders', [1]);
    loseOnce(client, isSubscribed);
    expect((await acked({ durable: 'billing', from: 'first' }).count(1))[0]).to.include({ data: 1 });
    expect(client.sent('_STAN.subclose')).to.not.be.empty;
  });

  it('names a channel that no partition has', async () => {
    await start({ partitions: ['other'] }, { timeout: 1500 });
    const error = await acked().failure();
    expect(`${error.code} ${error.message}`).to.match(/^TIMEOUT .*"orders".*partitioning/);
  });

  it('waits for a start beyond the end, which the server takes for "new"', async () => {
    await start();
    const read = await opened(client, () => acked({ from: { seq: 4 }, maxInFlight: 1 }));
    await rig.fill('orders', range(5, 1));
    expect(seqs(await read.count(2))).to.deep.equal([4, 5]);
  });

  it('errors for a damaged delivery, also one that is cut off between two fields', async () => {
    await start();
    await rig.fill('orders', [1]);
    for (const length of [5, 10]) {
      tamper(client, (frame) => [seqIn(frame) ? { ...frame, payload: frame.payload.subarray(0, length) } : frame]);
      const error = await acked({ from: 'first' }).failure();
      expect(`${error.code} ${error.message}`).to.match(/^PROTOCOL .*damaged frame/);
    }
  });

  it('reports and acks what the codec cannot read, or errors and leaves it', async () => {
    await start();
    for (const payload of ['{', '2']) await client.stan.publish('orders', payload);
    const options = { from: 'first', durable: 'billing', maxInFlight: 1 };
    expect((await acked({ ...options, onDecodeError: 'error' }).failure()).code).to.equal('DECODE');
    expect(seqs(await acked(options).count(1))).to.deep.equal([2]);
    expect(client.nats.events.ofType('decode-error')).to.have.length(1);
  });

  describe('after the server has forgotten the client', () => {
    const kinds = { plain: {}, durable: { durable: 'd' }, queue: { queue: 'q' }, group: { durable: 'd', queue: 'q' } };

    for (const [kind, options] of Object.entries(kinds)) {
      it(`goes on where it was (${kind})`, async () => {
        await start();
        await rig.fill('orders', [0]);
        const read = await (options.durable ? opened : anchored)(client, () => acked(options));
        await forgetAndFill([1, 2]);
        await read.count(2);
        await forgetAndFill([3, 4]);
        await read.count(4);
        expect(read.data()).to.deep.equal([1, 2, 3, 4]);
        expect(client.nats.events.ofType('registration-lost')).to.have.length(2);
      });

      it(`reads a channel that began again from its start (${kind})`, async () => {
        await start();
        const read = await opened(client, () => acked(options));
        await rig.fill('orders', [1, 2]);
        await read.count(2);
        await whileAway(() => rig.restart().then(() => rig.fill('orders', [3, 4, 5])));
        await read.count(5);
        expect(read.data()).to.deep.equal([1, 2, 3, 4, 5]);
      });
    }

    it('misses nothing of a channel that was empty, although the new request is delayed', async () => {
      await start();
      const read = await opened(client, () => acked());
      await forgetAndFill([1]);
      client.proxy.limit(1000);
      expect((await read.count(1))[0].data).to.equal(1);
    });

    it('gets again what was unacked or lost on the way, and nothing else', async () => {
      await start();
      await rig.fill('orders', range(5, 1));
      loseOnce(client, (frame) => seqIn(frame) === 2);
      const read = client.observe('orders', { from: 'first' });
      for (const message of await read.count(4)) if (message.seq !== 4) message.ack();
      await forgetAndFill([6]);
      await read.find(({ seq }) => seq === 6);
      expect(seqs(read.values)).to.deep.equal([1, 3, 4, 5, 2, 4, 6]);
      expect(read.values[5].redelivered).to.be.true;
    });

    it('reports what retention took meanwhile', async () => {
      await start({ maxMessages: 2 });
      await rig.fill('orders', [1]);
      const read = acked({ from: 'first' });
      await read.count(1);
      await forgetAndFill([2, 3, 4, 5]);
      expect(seqs(await read.count(3))).to.deep.equal([1, 4, 5]);
      expect(client.nats.events.ofType('gap').at(-1).message).to.include('2 to 3');
    });
  });

  describe('with acking', () => {
    const work = (handler, options) =>
      record(client.stan.observe('orders', { from: 'first', durable: 'billing', ...options }).pipe(acking(handler)));

    it('acks what the handler finishes, and gets a failure again after the ack wait', async () => {
      await start();
      await rig.fill('orders', [1, 2]);
      const done = work(({ seq, redelivered }) => (seq === 1 && !redelivered ? Promise.reject(new Error('no')) : 0), {
        ackWait: 1000,
      });
      expect(seqs(await done.count(2))).to.deep.equal([2, 1]);
      expect(client.nats.events.ofType('handler-error')[0]).to.include({ subject: 'orders' });
    });

    it('does not queue the copies of a message that outlasts its ack wait', async () => {
      await start();
      await rig.fill('orders', [1]);
      let deliveries = 0;
      tamper(client, (frame) => {
        if (seqIn(frame)) deliveries++;
        return [frame];
      });
      const slow = gate();
      const done = work(() => slow, { ackWait: 1000, maxInFlight: 1 });
      await eventually(() => deliveries >= 3);
      await client.stan.publish('orders', 2);
      slow.open();
      expect(seqs(await done.count(2))).to.deep.equal([1, 2]);
    });

    for (const [name, end] of Object.entries({ drain: () => client.nats.drain(), close: () => client.stan.close() })) {
      it(`lets a running handler ack during a ${name}`, async () => {
        await start();
        await rig.fill('orders', [1]);
        const [running, slow] = [gate(), gate()];
        work(() => {
          running.open();
          return slow;
        });
        await running;
        const ended = end();
        await rig.fill('other', [1]);
        slow.open();
        await ended;
        await rig.fill('orders', [2]);
        client = await rig.client();
        expect(seqs(await work(() => {}).count(1))).to.deep.equal([2]);
      });
    }
  });
});
