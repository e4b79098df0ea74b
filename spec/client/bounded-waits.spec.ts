import { expect } from 'chai';
import { text } from 'reactive-nats';
import { service } from 'reactive-nats/services';
import { firstValueFrom, NEVER, Subject, timer } from 'rxjs';
import sinon from 'sinon';
import { Outbox } from '../../lib/engine/outbox.js';
import { systemClock } from '../../lib/transport/system-clock.js';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { record, rejection, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('a wait with a timeout', () => {
  const server = sharedServer();

  for (const command of ['flush', 'rtt', 'reconnect']) {
    for (const outage of ['stall', 'refuse']) {
      it(`ends ${command} while the server is out of reach (${outage}), and loses nothing`, async () => {
        const proxy = await testProxy(server.port);
        const [nats, reader] = [await connected(proxy), await connected(server)];
        const seen = record(reader.observe('valve', { codec: text }));
        await reader.flush();
        proxy[outage]();
        if (outage === 'refuse') {
          proxy.cut();
          await record(nats.status$).find(({ state }) => state === 'reconnecting');
        }
        nats.publish('valve', 'close');
        expect((await rejection(nats[command]({ timeout: 50 }))).code).to.equal('TIMEOUT');
        proxy.pass();
        expect((await seen.count(1))[0].data).to.equal('close');
        await nats[command]({ timeout: 25_000 });
      });
    }

    it(`is refused by ${command} if it is no time`, async () => {
      const nats = await connected(server);
      for (const options of [500, { timeout: -1 }, { timeout: '5s' }]) {
        expect((await rejection(nats[command](options))).code).to.equal('BAD_OPTION');
      }
    });
  }

  it('leaves no waiter in the outbox when it gives up offline', () => {
    const outbox = new Outbox({ maxAge: Infinity }, systemClock(sinon.fake()), sinon.fake());
    const patient = sinon.fake();
    outbox.ping(patient);
    outbox.ping(sinon.fake())();
    expect(outbox.detach()).to.eql([patient]);
  });

  it('errors the drain of a subscription that the server does not confirm', async () => {
    const proxy = await testProxy(server.port);
    const nats = await connected(proxy);
    const drainOn = new Subject();
    const [hasty, patient] = [50, 25_000].map((drainTimeout) => record(nats.observe('a', { drainOn, drainTimeout })));
    await nats.flush();
    proxy.stall();
    drainOn.next();
    expect((await hasty.failure()).code).to.equal('TIMEOUT');
    proxy.pass();
    await patient.completion();
    expect(nats.stats().subscriptions).to.eql([]);
    expect(thrown(() => nats.observe('a', { drainTimeout: 50 })).code).to.equal('BAD_OPTION');
  });

  it('errors the drain of a responder whose handler hangs, and counts only from drainOn', async () => {
    const nats = await connected(server);
    const drainOn = new Subject();
    const run = record(nats.serve('job', ({ size }) => (size ? NEVER : timer(100)), { drainOn, drainTimeout: 20 }));
    await firstValueFrom(nats.request('job'));
    nats.publish('job', 'hang');
    await nats.flush();
    drainOn.next();
    expect((await run.failure()).code).to.equal('TIMEOUT');
    await nats.drain();
  });

  it('stops a service whose handler hangs', async () => {
    const nats = await connected(server);
    const boiler = service(nats, { name: 'boiler', version: '1.0.0' }).addEndpoint('job', () => NEVER);
    const run = record(boiler.run$);
    nats.publish('job');
    await nats.flush();
    expect((await rejection(boiler.stop({ timeout: 50 }))).code).to.equal('TIMEOUT');
    expect(run.completed).to.equal(true);
    await nats.drain();
  });
});
