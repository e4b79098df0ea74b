import { expect } from 'chai';
import { eventually, range, rejection } from '../support/record.js';
import { loseOnce, NO_PINGS, tamper, testStan } from './stan-server.js';

describe('publish to a channel', () => {
  it('has a limit in flight, and keeps the order of the calls', async () => {
    const client = await (await testStan()).client('worker', { maxPublishesInFlight: 4, ...NO_PINGS });
    await client.stan.publish('orders', 0);
    client.proxy.stall();
    const published = Promise.all(range(300, 1).map((value) => client.stan.publish('orders', value)));
    await eventually(() => client.nats.stats().pendingRequests);
    expect(client.nats.stats().pendingRequests).to.equal(4);
    client.proxy.pass();
    await published;
    const read = client.replay('orders');
    await read.count(301);
    expect(read.data()).to.deep.equal(range(301));
  });

  it('sends again, once and in order, what was refused for a lost registration', async () => {
    const rig = await testStan();
    const client = await rig.client('worker', { maxPublishesInFlight: 8, ...NO_PINGS });
    await client.stan.publish('orders', 0);
    await rig.forget();
    await Promise.all(range(50, 1).map((value) => client.stan.publish('orders', value)));
    const read = client.replay('orders');
    await read.count(51);
    expect(read.data()).to.deep.equal(range(51));
  });

  it('lets nothing overtake a publish whose refusal is still on its way', async () => {
    const rig = await testStan();
    const client = await rig.client('worker', { maxPublishesInFlight: 2, ...NO_PINGS });
    client.nats.observe('release').subscribe();
    await client.stan.publish('orders', 0);
    await rig.forget();
    const refusals = [];
    tamper(client, (frame) => {
      if (frame.head.startsWith('MSG release')) return [refusals[1]];
      return frame.payload.includes('invalid publish') && refusals.push(frame) === 2 ? [] : [frame];
    });
    const published = Promise.all([1, 2, 3].map((value) => client.stan.publish('orders', value)));
    await eventually(() => rig.knows());
    await client.nats.flush();
    rig.admin.publish('release');
    await published;
    const read = client.replay('orders');
    await read.count(4);
    expect(read.data()).to.deep.equal([0, 1, 2, 3]);
  });

  it('does not repeat a publish whose ack is lost, since the server would store it twice', async () => {
    const client = await (await testStan()).client('worker', NO_PINGS);
    await client.stan.publish('orders', 0);
    loseOnce(client, () => true);
    const error = await rejection(client.stan.publish('orders', 1, { timeout: 1000 }));
    expect(`${error.code} ${error.message}`).to.match(/^TIMEOUT .*may be stored or not/);
    await client.stan.publish('orders', 2);
    const read = client.replay('orders');
    await read.count(3);
    expect(read.data()).to.deep.equal([0, 1, 2]);
  });

  it('names a limit of the server, and counts the envelope against max_payload', async () => {
    const { nats, stan } = await (await testStan({ maxChannels: 1 })).client();
    await stan.publish('orders');
    expect((await rejection(stan.publish('more'))).message).to.include('too many channels');
    const error = await rejection(stan.publish('orders', new Uint8Array(nats.info.max_payload)));
    expect(error.code).to.equal('MAX_PAYLOAD');
  });

  it('limits what waits, and rejects that when the client closes', async () => {
    const { nats, stan, proxy } = await (await testStan()).client();
    proxy.stall();
    const waiting = rejection(stan.publish('orders', new Uint8Array(255 * 2 ** 20)));
    expect((await rejection(stan.publish('orders', new Uint8Array(2 * 2 ** 20)))).code).to.equal('LIMIT');
    await nats.close();
    expect((await waiting).code).to.equal('CLOSED');
  });
});
