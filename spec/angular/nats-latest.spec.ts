import { computed, signal } from '@angular/core';
import { expect } from 'chai';
import sinon from 'sinon';
import { json } from 'reactive-nats';
import { natsLatest } from 'reactive-nats/angular';
import { afterTest } from '../support/cleanup.js';
import { eventually, range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { testStream } from '../support/streams.js';
import { testPage } from './page.js';

describe('natsLatest', () => {
  const server = sharedServer({ jetstream: true });
  const codec = json();
  let page, peer, js, name, a, b;

  beforeEach(async () => {
    page = await testPage(server);
    ({ nats: peer, js, name } = await testStream(server));
    [a, b] = [`${name}.a`, `${name}.b`];
  });

  async function latestOf(subjects, options) {
    const latest = page.run(() => natsLatest(subjects, { codec, ...options }));
    page.tick();
    await page.nats.flush();
    return latest;
  }

  it('serves any number of rows from one subscription, also a row that mounts late', async () => {
    const latest = await latestOf(`${name}.*`);
    const rows = range(200).map(() => computed(() => latest.get(a)?.data));
    expect(rows[0]()).to.be.undefined;
    peer.publish(b, 2);
    peer.publish(a, 1);
    await eventually(() => rows.every((row) => row() === 1));
    expect(latest.get(b)).to.include({ data: 2, stale: false });
    expect(latest.get(b).time).to.be.a('Date');
    expect(page.nats.stats().subscriptions).to.have.length(1);
  });

  it('hands a payload that cannot be decoded to onDecodeError, stored or live, and goes on', async () => {
    const unreadable = [];
    await js.publish(a, '{');
    const onDecodeError = ({ subject }) => unreadable.push(subject);
    const latest = await latestOf(`${name}.*`, { seed: { stream: name }, onDecodeError });
    await eventually(() => unreadable.length);
    peer.publish(b, '{');
    peer.publish(b, 2);
    await eventually(() => latest.get(b)?.data === 2);
    expect(unreadable).to.eql([a, b]);
  });

  it("wakes only a subject's own readers, and not for each message", async () => {
    const latest = await latestOf(`${name}.*`);
    const runs = { [a]: 0, [b]: 0 };
    const [rowA, rowB] = [a, b].map((subject) => computed(() => ++runs[subject] && latest.get(subject)?.data));
    page.nats.observe(a).subscribe(() => [rowA(), rowB()]);
    await page.nats.flush();
    for (const value of range(1000)) peer.publish(a, value);
    await eventually(() => rowA() === 999);
    expect(runs[a]).to.be.below(100);
    expect(runs[b]).to.equal(1);
  });

  it('marks a value stale after maxHold', async () => {
    const latest = await latestOf(a, { maxHold: 400 });
    peer.publish(a, 1);
    const { time } = await eventually(() => latest.get(a));
    expect(await eventually(() => latest.get(a).stale && latest.get(a))).to.eql({ data: 1, time, stale: true });
    expect(Date.now() - time).to.be.at.least(400);
  });

  it('keeps a value from before an outage stale until it is renewed', async () => {
    const latest = await latestOf([a, b]);
    for (const subject of [a, b]) peer.publish(subject, 1);
    await eventually(() => latest.get(a) && latest.get(b));
    page.proxy.refuse();
    await eventually(() => latest.get(a).stale);
    page.proxy.pass();
    await page.nats.flush();
    peer.publish(b, 2);
    await eventually(() => !latest.get(b).stale);
    expect(latest.get(a)).to.include({ data: 1, stale: true });
  });

  it('seeds from a stream, with the stored time, and again after a reconnect', async () => {
    for (const value of [1, 2]) await js.publish(a, value);
    await js.publish(b, 3);
    const latest = await latestOf([a, `${name}.*`, 'not.stored'], { seed: { stream: name } });
    const { time } = await js.streams.getMessage(name, 2);
    await eventually(() => latest.get(a) && latest.get(b));
    expect(latest.get(a)).to.eql({ data: 2, time, stale: false });
    page.proxy.refuse();
    await eventually(() => latest.get(b).stale);
    await js.publish(a, 4);
    page.proxy.pass();
    await eventually(() => latest.get(a).data === 4 && !latest.get(b).stale);
  });

  for (const [side, error] of Object.entries({ ahead: 3_600_000, behind: -3_600_000 })) {
    it(`ages a seeded value by the server's clock, when ours is an hour ${side}`, async function () {
      if (!(await js.streams.info(name)).ts) this.skip();
      await js.publish(a, 1);
      const { now } = Date;
      const wrongClock = sinon.stub(Date, 'now').callsFake(() => now() + error);
      afterTest(() => wrongClock.restore());
      const patient = await latestOf(a, { seed: { stream: name }, maxHold: 600_000 });
      const hasty = await latestOf(a, { seed: { stream: name }, maxHold: 300 });
      await eventually(() => patient.get(a) && hasty.get(a)?.stale);
      expect(patient.get(a).stale).to.be.false;
    });
  }

  it('follows a changing selection, seeds what is new, and forgets what has left', async () => {
    for (const subject of [a, b]) await js.publish(subject, 1);
    const picked = signal([a]);
    const latest = await latestOf(picked, { seed: { stream: name } });
    await eventually(() => latest.get(a));
    expect(latest.get(b)).to.be.undefined;
    picked.set([b]);
    page.tick();
    await eventually(() => latest.get(b) && !latest.get(a));
  });

  it('reports a malformed subject, and serves the other rows', async () => {
    await js.publish(a, 1);
    const latest = await latestOf(() => ['two words', a], { seed: { stream: name } });
    expect(latest.get('two words')).to.be.undefined;
    await eventually(() => latest.get(a));
    expect(page.events.ofType('subscription-error').map(({ subject }) => subject)).to.eql(['two words']);
  });

  it('reports a missing seed stream, and goes on live', async () => {
    const latest = await latestOf([a, b], { seed: { stream: 'MISSING' } });
    await page.events.find(({ error }) => error?.code === 'STREAM_NOT_FOUND');
    peer.publish(a, 1);
    await eventually(() => latest.get(a));
  });

  it('holds at most maxSubjects, and says so', async () => {
    const latest = await latestOf(`${name}.*`, { maxSubjects: 1 });
    for (const subject of [a, b]) peer.publish(subject, 1);
    await page.events.find(({ error }) => error?.code === 'LIMIT');
    expect([latest.get(a).data, latest.get(b)]).to.eql([1, undefined]);
  });

  it('unsubscribes with its caller', async () => {
    const injector = page.child();
    natsLatest(a, { injector });
    expect(page.nats.stats().subscriptions).to.have.length(1);
    injector.destroy();
    expect(page.nats.stats().subscriptions).to.be.empty;
  });
});
