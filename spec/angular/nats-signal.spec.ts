import { computed, signal } from '@angular/core';
import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { NATS_CLIENT, natsSignal } from 'reactive-nats/angular';
import { connected } from '../support/clients.js';
import { thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { application } from './application.js';

describe('natsSignal', () => {
  const server = sharedServer({
    config: 'authorization { users: [{ user: a, password: b, permissions: { subscribe: { deny: "secret" } } }] }',
  });
  let nats, app;

  beforeEach(async () => {
    nats = await connected(server, { user: 'a', pass: 'b' });
    app = application({ provide: NATS_CLIENT, useValue: nats });
  });

  const send = (subject, data) => {
    nats.publish(subject, data);
    return nats.flush();
  };
  const subjects = () => nats.stats().subscriptions.map(({ subject }) => subject);

  it('is undefined at first, and then the newest data', async () => {
    const value = app.run(() => natsSignal('boiler.*', { codec: json() }));
    expect(value()).to.equal(undefined);
    nats.publish('boiler.temp', { value: 1 });
    await send('boiler.pressure', { value: 2 });
    expect(value()).to.eql({ value: 2 });
  });

  it('reads bytes by default', async () => {
    const value = app.run(() => natsSignal('a'));
    await send('a', 'A');
    expect([...value()]).to.eql([65]);
  });

  it('keeps its value past a payload that it cannot decode, which is reported', async () => {
    const value = app.run(() => natsSignal('a', { codec: json() }));
    await send('a', '1');
    await send('a', '{');
    expect([value(), nats.events.ofType('decode-error').length]).to.eql([1, 1]);
  });

  it("follows a changing subject, and never shows the old one's data under the new", async () => {
    const subject = signal('a');
    const value = app.run(() => natsSignal(subject, { codec: text, initialValue: 'none' }));
    app.tick();
    await send('a', 'first');
    expect(value()).to.equal('first');
    subject.set('b');
    expect(value()).to.equal('none');
    await send('a', 'before the effect has run');
    expect(value()).to.equal('none');
    app.tick();
    await send('b', 'second');
    expect([value(), subjects()]).to.eql(['second', ['b']]);
  });

  it('stays subscribed when its function gives the same subject again', async () => {
    const pump = signal({ id: 7 });
    const value = app.run(() => natsSignal(() => `pump.${pump().id}`, { codec: text }));
    app.tick();
    await send('pump.7', 'on');
    pump.set({ id: 7 });
    app.tick();
    await nats.flush();
    expect([value(), nats.sent.filter((line) => line.startsWith('SUB')).length]).to.eql(['on', 1]);
  });

  it('does not call its function before change detection, when inputs are set', () => {
    app.run(() => natsSignal(() => expect.fail('Called too early')));
  });

  it('subscribes to nothing while there is no subject', () => {
    const subject = signal(undefined);
    app.run(() => natsSignal(subject));
    const seen = [undefined, 'a', null].map((next) => {
      subject.set(next);
      app.tick();
      return subjects();
    });
    expect(seen).to.eql([[], ['a'], []]);
  });

  it('unsubscribes when its injector is destroyed', () => {
    const injector = app.child();
    natsSignal('fixed', { injector });
    natsSignal(() => 'changing', { injector });
    app.tick();
    expect(subjects()).to.eql(['fixed', 'changing']);
    injector.destroy();
    expect(subjects()).to.eql([]);
  });

  it('throws when read after an error, until the subject changes', async () => {
    const subject = signal('');
    const value = app.run(() => natsSignal(subject, { codec: text }));
    const pick = (next) => {
      subject.set(next);
      app.tick();
      return send('a', 'fine');
    };
    await pick('two words');
    expect(thrown(value).code).to.equal('BAD_SUBJECT');
    await pick('secret');
    expect(thrown(value).code).to.equal('PERMISSION_DENIED');
    await pick('a');
    expect(value()).to.equal('fine');
  });

  it('hands an error to onError, and keeps its value', async () => {
    const codes = [];
    const value = app.run(() => natsSignal('secret', { initialValue: 0, onError: ({ code }) => codes.push(code) }));
    await nats.flush();
    expect([value(), codes]).to.eql([0, ['PERMISSION_DENIED']]);
  });

  it('throws at the call for a bad fixed subject, and in a reactive context', () => {
    expect(thrown(() => app.run(() => natsSignal('two words'))).code).to.equal('BAD_SUBJECT');
    expect(computed(() => natsSignal('a', { injector: app.injector }))).to.throw('Call it once');
    expect(subjects()).to.eql([]);
  });
});
