import { inject, InjectionToken, PLATFORM_ID, signal } from '@angular/core';
import { expect } from 'chai';
import sinon from 'sinon';
import { json, text } from 'reactive-nats';
import {
  injectNats,
  natsEntry,
  natsLatest,
  natsSignal,
  natsStatus,
  natsStore,
  provideNats,
} from 'reactive-nats/angular';
import { jetstream } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { eventStore } from 'reactive-nats/store';
import { sessionsOf } from '../../lib/angular/session.js';
import { memoryStorage } from '../store/board.js';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually, record, rejection, thrown } from '../support/record.js';
import { monitor, testServer } from '../support/servers.js';
import { application } from './application.js';

const USERS = ['ada', 'bob'];
const ACCOUNTS = USERS.map((user) => `${user}: { jetstream: enabled, users: [{ user: ${user}, password: secret }] }`);
const NOTES = { codec: text, initial: [], reduce: (notes, { data }) => [...notes, data], subject: 'notes' };

describe('provideNats with a session', () => {
  let server, proxy, user, app, nats, peers;

  const pageUsers = async () =>
    (await monitor(server, 'connz?auth=1')).connections
      .filter(({ name }) => name === 'page')
      .map(({ authorized_user }) => authorized_user);

  beforeEach(async () => {
    server = await testServer({ jetstream: true, config: `accounts { ${ACCOUNTS.join('\n')} }` });
    proxy = await testProxy(server.port);
    peers = {};
    for (const name of USERS) {
      peers[name] = await connected(server, { user: name, pass: 'secret' });
      await jetstream(peers[name]).streams.add({ name: 'NOTES', subjects: ['notes'] });
      await (await createBucket(jetstream(peers[name]), 'profile')).put('name', name);
    }
    const USER = new InjectionToken('user');
    user = signal('ada');
    const options = () => {
      const current = inject(USER);
      return { servers: proxy.url, name: 'page', user: () => current(), pass: 'secret', reconnectDelay: () => 10 };
    };
    app = application({ provide: USER, useValue: user }, provideNats(options, { session: () => inject(USER)() }));
    nats = app.run(injectNats);
    sinon.stub(console, 'warn');
  });

  it('connects nobody while nobody is signed in, and reports what is published', async () => {
    user.set(null);
    const status = app.run(natsStatus);
    const events = record(nats.events$);
    const heard = record(peers.ada.observe('>', { codec: text }));
    app.run(() => natsSignal('a'));
    nats.publish('a', 'dropped');
    expect(events.values.map(({ type }) => type)).to.eql(['publish-dropped']);
    expect(status()).to.eql({ state: 'idle' });
    const notes = app.run(() => natsStore('NOTES', NOTES));
    expect((await rejection(notes.dispatch('dropped'))).code).to.equal('AUTH');
    await peers.ada.flush();
    expect(proxy.dials).to.equal(0);

    user.set('ada');
    nats.publish('a', 'sent');
    expect((await heard.count(1))[0].data).to.equal('sent');
  });

  it('serves the new user at once through a kept client, handle or bucket, and ends what was made before', async () => {
    const js = jetstream(nats);
    const profile = bucket(js, 'profile', { codec: text });
    const observable = nats.observe('a');
    const messages = record(observable);
    const store = eventStore(js, 'NOTES', NOTES);
    expect((await profile.get('name')).value).to.equal('ada');

    user.set('bob');
    expect((await profile.get('name')).value).to.equal('bob');
    expect(messages.completed).to.be.true;
    expect(record(observable).error.code).to.equal('CLOSED');
    expect((await rejection(store.dispatch('late'))).code).to.equal('CLOSED');
    await eventually(async () => (await pageUsers()).join() === 'bob');
  });

  it("drops and reports the old user's queued publishes, also if the link returns before any effect runs", async () => {
    const heard = USERS.map((name) => record(peers[name].observe('a', { codec: text })));
    await Promise.all(USERS.map((name) => peers[name].flush()));
    proxy.refuse();
    const events = record(nats.events$);
    nats.publish('a', 'from ada');
    nats.observe('b').subscribe({ complete: () => nats.publish('a', 'farewell from ada') });
    user.set('bob');
    proxy.pass();
    await events.completion();
    expect(events.ofType('publish-dropped').map(({ count }) => count)).to.eql([2]);
    nats.publish('a', 'from bob');
    await heard[1].count(1);
    expect(heard.map((each) => each.data())).to.eql([[], ['from bob']]);
  });

  it('starts every helper afresh, and shows nothing of the old user even before effects run', async () => {
    const { last, latest, entry, notes, status } = app.run(() => ({
      last: natsSignal('a', { codec: text }),
      latest: natsLatest('a', { codec: text }),
      entry: natsEntry('profile', 'name', { codec: text }),
      notes: natsStore('NOTES', NOTES),
      status: natsStatus(),
    }));
    const shown = () => [last(), latest.get('a')?.data, entry.value(), notes.value()[0]];
    for (const name of USERS) {
      user.set(name);
      expect(shown()).to.eql([undefined, undefined, undefined, undefined]);
      app.tick();
      await notes.dispatch(name);
      peers[name].publish('a', name);
      await eventually(() => shown().every((value) => value === name));
      expect(status().state).to.equal('connected');
    }
    user.set(undefined);
    app.tick();
    await eventually(async () => !(await pageUsers()).length);
  });

  it("keeps a user's queued events for that user", async () => {
    const storage = memoryStorage();
    const notes = app.run(() => natsStore('NOTES', { ...NOTES, persist: { storage, key: 'notes' } }));
    await eventually(() => notes.status() === 'live');
    proxy.refuse();
    await eventually(() => notes.status() === 'stale');
    const waiting = rejection(notes.dispatch('from ada'));
    user.set('bob');
    app.tick();
    proxy.pass();
    expect((await waiting).code).to.equal('CLOSED');
    await notes.dispatch('from bob');
    expect(notes.value()).to.eql(['from bob']);
    user.set('ada');
    app.tick();
    await eventually(() => notes.status() === 'live' && !notes.pending().length);
    expect(notes.value()).to.eql(['from ada']);
    const keys = new Set([...storage.texts.keys()].map((key) => key.split('#')[0]));
    expect([...keys]).to.have.members(['notes:ada', 'notes:bob']);
  });

  it("keeps the old user's unsaved events off rejected$, and warns without their content", async () => {
    proxy.refuse();
    const notes = app.run(() => natsStore('NOTES', NOTES));
    const rejected = record(notes.rejected$);
    notes.dispatch('from ada');
    user.set('bob');
    app.tick();
    notes.dispatch(1);
    expect(rejected.values.map(({ event }) => event)).to.eql([1]);
    expect(console.warn.args.join()).to.include('The user has changed').and.not.include('from ada');
  });

  for (const [when, leave] of [
    ['the user changes', () => user.set('bob')],
    ['the application ends', () => app.injector.destroy()],
  ]) {
    it(`closes a client that only a helper has used, when ${when} before any effect has run`, async () => {
      const { client } = sessionsOf(nats).session();
      app.run(() => natsStore('NOTES', NOTES));
      const states = record(client.status$);
      expect(states.values.map(({ state }) => state)).to.eql(['connecting']);
      leave();
      await states.completion();
      expect(states.values.map(({ state }) => state)).to.eql(['connecting', 'closed']);
    });
  }

  describe('after a wrong password', () => {
    const logins = {
      'a signal that the options read': (password) => ({ pass: password.signal() }),
      "a signal that a credential's function reads": (password) => ({ pass: () => password.signal() }),
      'a signal that an async function reads': (password) => ({ pass: async () => password.signal() }),
    };

    async function refused(login, session = () => 'ada') {
      const password = { signal: signal('wrong'), plain: 'wrong' };
      const options = () => ({ servers: proxy.url, user: 'ada', reconnectDelay: () => 10, ...login(password) });
      const page = application(provideNats(options, { session }));
      const notes = page.run(() => natsStore('NOTES', NOTES));
      await eventually(() => notes.error()?.code === 'AUTH');
      page.tick();
      return { page, password, notes };
    }

    for (const [name, login] of Object.entries(logins)) {
      it(`connects with the right one in ${name}, and not before`, async () => {
        const { page, password, notes } = await refused(login);
        expect(page.run(natsStatus)().state).to.equal('closed');
        password.signal.set('secret');
        page.tick();
        expect(await notes.dispatch('signed in')).to.eql({ seq: 1 });
      });
    }

    it('connects with one that is in no signal, at the next use of the client', async () => {
      const { page, password } = await refused((given) => ({ pass: given.plain }));
      password.plain = 'secret';
      await page.run(injectNats).flush();
    });

    it('connects again when the same id is signed in anew', async () => {
      const account = signal({ id: 'ada' });
      const { page, password, notes } = await refused(
        (given) => ({ pass: async () => given.plain }),
        () => account().id,
      );
      password.plain = 'secret';
      account.set({ id: 'ada' });
      page.tick();
      expect(await notes.dispatch('signed in')).to.eql({ seq: 1 });
    });
  });

  it('refuses an id that is no text or number, and still closes the old connection', async () => {
    await nats.flush();
    user.set({ id: 'bob' });
    expect(thrown(() => nats.publish('a')).code).to.equal('BAD_OPTION');
    await eventually(async () => !(await pageUsers()).length);
  });

  it('uses neither the session nor the storage under server rendering', () => {
    const fail = () => expect.fail('It was called.');
    const rendering = application({ provide: PLATFORM_ID, useValue: 'server' }, provideNats(fail, { session: fail }));
    const persist = { storage: { get: fail, update: fail }, key: 'notes' };
    const timers = sinon.useFakeTimers({ toFake: ['setTimeout', 'setInterval'] });
    const shown = rendering.run(() => [
      natsStore('NOTES', { ...NOTES, persist }).status(),
      natsEntry('profile', 'name', { codec: json() }).status(),
      natsLatest('a', { maxHold: 1000, seed: { stream: 'NOTES' } }).get('a'),
    ]);
    expect(shown).to.eql(['loading', 'loading', undefined]);
    expect(timers.countTimers()).to.equal(0);
  });
});
