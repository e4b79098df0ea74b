import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import sinon from 'sinon';
import { range } from '../support/record.js';
import { seqs } from '../support/streams.js';
import { anchored, loseOnce, opened, seqIn, tamper, testStan } from './stan-server.js';

describe('replay of a channel', () => {
  it('gives each message once and in order, and then follows', async () => {
    const rig = await testStan();
    await rig.fill('orders', range(1000));
    const read = (await rig.client()).replay('orders');
    await read.count(1000);
    await rig.fill('orders', [1000]);
    await read.count(1001);
    expect(read.data()).to.deep.equal(range(1001));
  });

  for (const lost of [1, 2, 5]) {
    it(`keeps the order when the delivery of message ${lost} is lost`, async () => {
      const rig = await testStan();
      const client = await rig.client();
      await rig.fill('orders', range(9));
      loseOnce(client, (frame) => seqIn(frame) === lost);
      expect(seqs(await client.replay('orders').count(9))).to.deep.equal(range(9, 1));
      expect(client.nats.events.ofType('gap')).to.be.empty;
    });
  }

  it('goes on after a cut link and a lost registration, also before its first message', async () => {
    const rig = await testStan();
    const client = await rig.client();
    await rig.fill('orders', ['old']);
    const read = await anchored(client, () => client.replay('orders', { from: 'new' }));
    for (const round of range(4)) {
      client.proxy.refuse();
      if (round % 2) await rig.forget();
      await rig.fill('orders', range(3, 3 * round));
      client.proxy.pass();
      await read.count(3 * round + 3);
    }
    expect(read.data()).to.deep.equal(range(12));
  });

  it('goes on when a file store that crashed sends old messages as new', async () => {
    const rig = await testStan({ store: 'file' });
    const client = await rig.client();
    await rig.fill('orders', range(3));
    const frames = new Map();
    tamper(client, (frame) => {
      const isRepeatDue = seqIn(frame) === 4 && !frames.has(4);
      frames.set(seqIn(frame), frame);
      return isRepeatDue ? [frames.get(2), frames.get(3), frame] : [frame];
    });
    const read = client.replay('orders');
    await read.count(3);
    await rig.fill('orders', [3, 4]);
    await read.count(5);
    expect(read.data()).to.deep.equal(range(5));
  });

  it('starts at the last message, or at a sequence beyond the end', async () => {
    const rig = await testStan();
    const client = await rig.client();
    await rig.fill('orders', range(2));
    const beyond = await opened(client, () => client.replay('orders', { from: { seq: 5 } }));
    expect(seqs(await client.replay('orders', { from: 'last' }).count(1))).to.deep.equal([2]);
    await rig.fill('orders', range(4));
    expect(seqs(await beyond.count(2))).to.deep.equal([5, 6]);
  });

  it("starts at a time, however wrong the client's clock is", async () => {
    const rig = await testStan();
    const client = await rig.client();
    await rig.fill('orders', range(6));
    // The start has to fall between two stored times.
    await sleep(5);
    await rig.fill('orders', range(3));
    const { time } = (await client.replay('orders').count(9))[6];
    for (const skew of [-3_600_000, 3_600_000]) {
      const now = sinon.stub(Date, 'now').returns(+time + skew);
      for (const read of [client.replay, client.observe]) {
        expect(seqs(await read('orders', { from: { time } }).count(3))).to.deep.equal([7, 8, 9]);
      }
      now.restore();
    }
  });

  it('reports messages that retention took, and goes on', async () => {
    const rig = await testStan({ maxMessages: 2 });
    const client = await rig.client();
    await rig.fill('orders', range(3));
    const read = client.replay('orders');
    await read.count(2);
    client.proxy.refuse();
    await rig.fill('orders', range(4));
    client.proxy.pass();
    expect(seqs(await read.count(4))).to.deep.equal([2, 3, 6, 7]);
    expect(client.nats.events.ofType('gap').at(-1)).to.include({ reason: 'retention', subject: 'orders' });
  });

  for (const count of [1, 3, 5]) {
    it(`errors if a channel of 3 began again, and now has ${count}`, async () => {
      const rig = await testStan();
      const client = await rig.client();
      await rig.fill('orders', range(3));
      const read = client.replay('orders');
      await read.count(3);
      client.proxy.refuse();
      await rig.restart();
      await rig.fill('orders', range(count));
      client.proxy.pass();
      const error = await read.failure();
      expect(`${error.code} ${error.message}`).to.match(/^STREAM_RECREATED .*began again at 1/);
      expect(read.values).to.have.length(3);
    });
  }
});
