import { jetstreamManager } from '@nats-io/jetstream';
import { expect } from 'chai';
import { acking, jetstream } from 'reactive-nats/jetstream';
import { connected, officialClient } from '../../support/clients.js';
import { eventually, record, rejection } from '../../support/record.js';
import { isAtLeast, testServer } from '../../support/servers.js';
import { all } from '../../support/streams.js';

/** A stream `S`, and a user who may publish to `allow` alone. A call that waits for its timeout fails the test. */
async function restricted(allow, domain) {
  const config = `jetstream { domain: hub }
    authorization { users: [
      { user: admin, password: p },
      { user: u, password: p, permissions: { publish: ${JSON.stringify(allow)}, subscribe: ["_INBOX.>", "deliver.allowed"] } } ] }`;
  const server = await testServer({ config });
  const admin = jetstream(await connected(server, { user: 'admin', pass: 'p' }));
  await admin.streams.add({ name: 'S', subjects: ['s.*'] });
  const js = jetstream(await connected(server, { user: 'u', pass: 'p' }), { domain, timeout: Infinity });
  return { server, admin, js };
}

for (const domain of [undefined, 'hub']) {
  describe(`least privilege, ${domain ? 'under a domain' : 'without a domain'}`, () => {
    it('names a denial at once', async () => {
      const { js } = await restricted(['s.*'], domain);
      const calls = [js.streams.info('S'), js.consumers.add('S', {}), all(js.consume('S', 'c')), js.publish('t')];
      for (const error of await Promise.all(calls.map(rejection))) expect(error.code).to.equal('PERMISSION_DENIED');
    });

    it("does without the account's info and the lookup of streams", async () => {
      const { server, js } = await restricted(['$JS.API.STREAM.CREATE.T', 's.*', 'nowhere'], domain);
      const added = await js.streams.add({ name: 'T', allow_msg_ttl: true }).then(
        () => 'done',
        (error) => error.code,
      );
      expect(added).to.equal(isAtLeast(server, '2.11') ? 'done' : 'UNSUPPORTED');
      const publish = (id) => js.publish('s.a', 1, { id, expect: { lastSubjectSeq: 0 } });
      await publish('mine');
      expect((await publish('mine')).duplicate).to.equal(true);
      expect((await rejection(publish('other'))).code).to.equal('WRONG_SEQUENCE');
      expect((await rejection(js.publish('nowhere'))).code).to.equal('NO_RESPONDERS');
    });

    it('adds each kind of consumer under the subject that the official client uses', async () => {
      const operations = ['CREATE.S', 'CREATE.S.all', 'DURABLE.CREATE.S.two'];
      const { server, admin, js } = await restricted(
        operations.map((each) => `$JS.API.CONSUMER.${each}`),
        domain,
      );
      const official = await officialClient(server, { user: 'u', pass: 'p' });
      const theirs = await jetstreamManager(official, { domain, checkAPI: false });
      const filters = { filter_subjects: ['s.a', 's.b'] };
      const configs = [{}, { filter_subject: 's.a' }];
      if (isAtLeast(server, '2.10')) {
        configs.push({ durable_name: 'all', filter_subject: '>' }, { durable_name: 'two', ...filters });
        configs.push({ name: 'named', ...filters });
      }
      for (const config of configs) {
        await admin.consumers.delete('S', (await theirs.consumers.add('S', config)).name);
        expect((await js.consumers.add('S', config)).config).to.deep.include(config);
      }
    });

    it('consumes from a push consumer with the subjects that the manual lists, and names what is denied', async () => {
      const { admin, js } = await restricted(['$JS.API.CONSUMER.INFO.S.*', '$JS.ACK.S.c.>', '$JS.FC.S.c.*'], domain);
      const flow = { flow_control: true, idle_heartbeat: 1e9 };
      await admin.consumers.add('S', { durable_name: 'c', deliver_subject: 'deliver.allowed', ...flow });
      await admin.consumers.add('S', { durable_name: 'denied', deliver_subject: 'deliver.denied' });
      for (let stored = 0; stored < 10; stored++) await admin.publish('s.a', new Uint8Array(500_000));
      await record(js.consume('S', 'c').pipe(acking(Boolean))).count(10);
      expect((await rejection(all(js.consume('S', 'denied')))).code).to.equal('PERMISSION_DENIED');
    });

    it('consumes with pulls and acks alone, and names the denial if that cannot work', async () => {
      const { admin, js } = await restricted(['$JS.API.CONSUMER.MSG.NEXT.S.*', '$JS.ACK.S.c.>'], domain);
      await admin.consumers.add('S', { durable_name: 'c' });
      await admin.consumers.add('S', { durable_name: 'limited', max_batch: 1 });
      await admin.publish('s.a');
      record(js.consume('S', 'c').pipe(acking(Boolean)));
      await eventually(async () => (await admin.consumers.info('S', 'c')).ack_floor.stream_seq === 1);
      expect((await rejection(all(js.consume('S', 'limited')))).message).to.contain('CONSUMER.INFO');
    });
  });
}

describe('an import of single calls', () => {
  it("needs neither the account's info nor our own subject for consumers", async () => {
    const operations = ['STREAM.CREATE.S', 'CONSUMER.CREATE.S'];
    const exports = operations.map((each) => `{ service: "$JS.API.${each}" }`);
    const imports = operations.map(
      (each) => `{ service: { account: A, subject: "$JS.API.${each}" }, to: "a.${each}" }`,
    );
    const config = `accounts {
      A { jetstream: on, exports: [${exports}] }
      B { users: [{ user: b, password: b }], imports: [${imports}] } }`;
    const server = await testServer({ jetstream: true, config });
    const js = jetstream(await connected(server, { user: 'b', pass: 'b' }), { apiPrefix: 'a' });
    await js.streams.add({ name: 'S', ...(isAtLeast(server, '2.11') && { allow_msg_ttl: true }) });
    expect((await js.consumers.add('S', {})).stream_name).to.equal('S');
  });
});
