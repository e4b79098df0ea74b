import { computed, inject, InjectionToken, NgZone, PLATFORM_ID } from '@angular/core';
import { expect } from 'chai';
import { AsyncLocalStorage, createHook } from 'node:async_hooks';
import { setImmediate } from 'node:timers/promises';
import { injectNats, NATS_CLIENT, natsSignal, natsStatus, provideNats } from 'reactive-nats/angular';
import sinon from 'sinon';
import { testClient } from '../support/clients.js';
import { record, thrown } from '../support/record.js';
import { monitor, sharedServer } from '../support/servers.js';
import { application } from './application.js';

describe('provideNats', () => {
  const server = sharedServer();

  it('gives one client, which dials on first use and closes with its injector', async () => {
    const app = application(provideNats({ servers: server.url }));
    const nats = app.run(injectNats);
    const statuses = record(nats.status$);
    const child = app.child();
    expect(injectNats({ injector: child })).to.equal(nats);
    expect(statuses.values).to.eql([{ state: 'idle' }]);
    child.destroy();
    await nats.flush();
    app.injector.destroy();
    expect((await statuses.completion()).at(-1).state).to.equal('closed');
  });

  it('calls a function for the options once, in an injection context', async () => {
    const ADDRESS = new InjectionToken('address');
    const options = sinon.spy(() => ({ servers: inject(ADDRESS) }));
    const app = application(provideNats(options), { provide: ADDRESS, useValue: server.url });
    expect(options.callCount).to.equal(0);
    await app.run(injectNats).flush();
    expect(app.run(natsStatus)().server).to.equal(server.url);
    expect(options.callCount).to.equal(1);
  });

  it('refuses options that are missing or promised', () => {
    for (const options of [undefined, () => {}, async () => ({ servers: server.url })]) {
      expect(() => application(provideNats(options)).run(injectNats)).to.throw('needs an object such as { servers }');
    }
  });

  it('starts every socket and timer outside the zone', async () => {
    const zone = new AsyncLocalStorage();
    const started = { inside: [], outside: [] };
    const isSocketOrTimer = (type) => /TCP|GETADDRINFO|Timeout|Immediate/.test(type);
    const hook = createHook({ init: (_, type) => isSocketOrTimer(type) && started[zone.getStore()]?.push(type) });
    const ngZone = { runOutsideAngular: (task) => zone.run('outside', task) };
    const nats = application(provideNats({ servers: server.url }), { provide: NgZone, useValue: ngZone }).run(
      injectNats,
    );
    record(nats.events$);
    hook.enable();
    await zone
      .run('inside', async () => {
        record(nats.serve('echo', ({ data }) => data));
        record(nats.observe('quiet', { timeout: 60_000 }));
        await record(nats.request('echo', 'hello')).completion();
        await nats.reconnect();
      })
      .finally(() => {
        hook.disable();
        zone.disable();
      });
    expect(started.inside).to.eql([]);
    expect(started.outside).to.include.members(['TCPWRAP', 'Timeout']);
  });

  it('neither connects, sets a timer nor reads its options on the server', async () => {
    const before = (await monitor(server, 'varz')).total_connections;
    const options = sinon.spy(() => ({ servers: server.url }));
    // fetch sets a timer of its own in the turn after its answer.
    await setImmediate();
    const timers = sinon.spy(globalThis, 'setTimeout');
    const app = application(provideNats(options), { provide: PLATFORM_ID, useValue: 'server' });
    const [value, status] = app.run(() => [natsSignal('boiler.temp'), natsStatus()]);
    await setImmediate();
    expect([value(), status().state, options.callCount, timers.callCount]).to.eql([undefined, 'connecting', 0, 0]);
    const nats = app.run(injectNats);
    app.injector.destroy();
    await nats.close();
    expect((await monitor(server, 'varz')).total_connections).to.equal(before);
  });

  it("leaves a test's own client open", async () => {
    const own = testClient({ servers: server.url });
    const app = application({ provide: NATS_CLIENT, useValue: own });
    expect(app.run(injectNats)).to.equal(own);
    app.injector.destroy();
    await own.flush();
  });

  it('says how to mend a call without a provider or an injection context', () => {
    expect(() => application().run(injectNats)).to.throw('Add provideNats(');
    const calls = { injectNats, natsStatus, natsSignal: () => natsSignal('a') };
    for (const [name, call] of Object.entries(calls)) {
      expect(thrown(call).message).to.include(`${name}() was called outside`).and.include('pass { injector }');
    }
  });

  describe('natsStatus', () => {
    it('follows the client without dialling, until its caller is destroyed', async () => {
      const app = application(provideNats({ servers: server.url }));
      const injector = app.child();
      const status = natsStatus({ injector });
      await setImmediate();
      expect(status()).to.eql({ state: 'idle' });
      await app.run(injectNats).flush();
      expect(status()).to.eql({ state: 'connected', server: server.url });
      injector.destroy();
      await app.run(injectNats).close();
      expect(status().state).to.equal('connected');
    });

    it('allows the first use of the client to come from a reactive context', () => {
      const app = application(provideNats({ servers: server.url }));
      const [nats, status] = app.run(() => [injectNats(), natsStatus()]);
      computed(() => record(nats.observe('a')))();
      expect(status().state).to.equal('connecting');
    });
  });
});
