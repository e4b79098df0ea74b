import { expect } from 'chai';
import { text } from 'reactive-nats';
import { firstValueFrom } from 'rxjs';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { sharedServer, testServer } from '../support/servers.js';

const CONFIG = `
  accounts {
    plant {
      users: [
        { user: plant, password: x }
        { user: guest, password: x, permissions: { publish: { deny: "secret.>" }, subscribe: { deny: "secret.>" } } }
        { user: deaf, password: x, permissions: { subscribe: { allow: ["open", "own.>"] } } }
      ]
      exports: [{ stream: "readings.>" }, { service: "setpoint" }]
    }
    office {
      users: [{ user: office, password: x }]
      imports: [
        { stream: { account: plant, subject: "readings.>" }, prefix: plant }
        { service: { account: plant, subject: setpoint }, to: "plant.setpoint" }
      ]
    }
  }`;

describe('accounts and permissions', () => {
  const server = sharedServer({ config: CONFIG });
  const as = (user, options = {}) => connected(server, { user, pass: 'x', ...options });
  const forever = { timeout: Infinity };

  it('carry an exported stream and an exported service, and nothing else', async () => {
    const [plant, office] = [await as('plant'), await as('office')];
    const seen = record(office.observe('plant.readings.>'));
    const unexported = record(office.observe('private'));
    record(plant.serve('setpoint', ({ data }) => `set to ${data}`, { codec: text }));
    await office.flush();
    plant.publish('private');
    plant.publish('readings.boiler');
    expect((await seen.count(1))[0].subject).to.equal('plant.readings.boiler');
    expect((await firstValueFrom(office.request('plant.setpoint', 70, { codec: text }))).data).to.equal('set to 70');
    expect(unexported.values).to.eql([]);
  });

  for (const [subject, queue] of [['secret.a'], ['secret.*', 'workers'], ['secret."é\\\u3000😀']]) {
    it(`error the denied subscription to ${subject} alone, naming it`, async () => {
      const nats = await as('guest');
      const [denied, open] = [record(nats.observe(subject, { queue })), record(nats.observe('open'))];
      const error = await denied.failure();
      expect(error.code).to.equal('PERMISSION_DENIED');
      expect(error.message).to.include(subject.slice(0, 7));
      nats.publish('open');
      await open.count(1);
      expect(nats.events.values).to.eql([]);
    });
  }

  it('fail a denied request alone, without waiting for its timeout', async () => {
    const nats = await as('guest');
    record(nats.serve('open', () => 'yes'));
    const [denied, open] = ['secret.a', 'open'].map((subject) => record(nats.request(subject, '', forever)));
    expect((await denied.failure()).code).to.equal('PERMISSION_DENIED');
    expect(await open.completion()).to.have.length(1);
  });

  it('fail requests whose inbox is denied, until inboxPrefix names one that is allowed', async () => {
    const nats = await as('deaf');
    record(nats.serve('open', () => 'yes'));
    for (const noMux of [false, false, true]) {
      const error = await record(nats.request('open', '', { ...forever, noMux })).failure();
      expect(error.code).to.equal('PERMISSION_DENIED');
      expect(error.message).to.include('_INBOX');
    }
    await firstValueFrom((await as('deaf', { inboxPrefix: 'own' })).request('open'));
  });

  it('report a denied publish on events$, and keep the link', async () => {
    const nats = await as('guest');
    nats.publish('secret.a');
    await nats.flush();
    expect(nats.events.values.map(({ type, error }) => [type, error.code])).to.eql([
      ['server-error', 'PERMISSION_DENIED'],
    ]);
  });

  it("report a subscription over the server's maximum on events$, and keep the link", async () => {
    const nats = await connected(await testServer({ config: 'max_subscriptions: 1' }));
    record(nats.observe(['a', 'b']));
    await nats.flush();
    expect(nats.events.ofType('server-error')[0].message).to.match(/maximum subscriptions/i);
  });
});
