import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { rejection } from '../../support/record.js';
import { closedLeafLinks, testHubAndLeaf, testServer } from '../../support/servers.js';

const QUERIES = [
  1,
  2,
  3,
  5,
  9,
  { last_by_subj: 's.a' },
  { last_by_subj: 's.*' },
  { last_by_subj: 's.none' },
  { next_by_subj: 's.b' },
  { next_by_subj: 's.a', seq: 2 },
  { next_by_subj: 's.a', seq: 5 },
];
const plain = (message) => message && { ...message, data: [...message.data], headers: message.headers?.toJSON() };
const answers = (js) => Promise.all(QUERIES.map((query) => js.streams.getMessage('S', query).then(plain)));

async function fill(js) {
  await js.streams.add({ name: 'S', subjects: ['s.*'], allow_direct: true });
  await js.publish('s.a', 'one', { headers: { 'Nats-Subject': 'its.own', Twice: ['1', '2'] } });
  for (const subject of ['s.b', 's.b', 's.a', 's.c']) await js.publish(subject, subject);
  await js.streams.deleteMessage('S', 2);
}

describe('streams.getMessage', () => {
  it('gives the same answers from the leader, a replica and a consumer', async () => {
    const denied = { replica: ['STREAM.MSG.GET.S', 'CONSUMER.>'], consumer: ['STREAM.MSG.GET.S', 'DIRECT.>'] };
    const users = Object.entries(denied).map(([user, operations]) => ({
      user,
      password: 'p',
      permissions: { publish: { deny: operations.map((operation) => `$JS.API.${operation}`) } },
    }));
    const config = `authorization { users: ${JSON.stringify([...users, { user: 'owner', password: 'p' }])} }`;
    const server = await testServer({ jetstream: true, config });
    const as = async (user) => jetstream(await connected(server, { user, pass: 'p' }));
    const owner = await as('owner');
    await fill(owner);
    const expected = await answers(owner);
    expect(expected.map((message) => message?.seq ?? 0)).to.eql([1, 0, 3, 5, 0, 4, 5, 0, 3, 4, 0]);
    for (const user of Object.keys(denied)) expect(await answers(await as(user)), user).to.eql(expected);
  });

  it('does not ask again for what was denied', async () => {
    const user = { user: 'u', password: 'p', permissions: { publish: { deny: ['$JS.API.STREAM.MSG.GET.S'] } } };
    const server = await testServer({ jetstream: true, config: `authorization { users: [${JSON.stringify(user)}] }` });
    const nats = await connected(server, { user: 'u', pass: 'p' });
    const js = jetstream(nats);
    await js.streams.add({ name: 'S', subjects: ['s'], allow_direct: true });
    for (const seq of [1, 2, 3]) expect(await js.streams.getMessage('S', seq)).to.equal(null);
    expect(nats.sent.filter((line) => /MSG\.GET|STREAM\.INFO/.test(line))).to.have.length(2);
    expect(nats.events.values).to.eql([]);
  });

  describe('across a leaf link', () => {
    async function acrossLeaf() {
      const { hub, leaf } = await testHubAndLeaf();
      const nats = await connected(leaf);
      return { leaf, nats, near: jetstream(await connected(hub)), far: jetstream(nats, { domain: 'hub' }) };
    }

    it('gives the same answers as at the hub, and reports no gap', async () => {
      const { near, far, nats } = await acrossLeaf();
      await fill(near);
      expect(await answers(far)).to.eql(await answers(near));
      await near.streams.purge('S', { keep: 2 });
      expect(await answers(far)).to.eql(await answers(near));
      expect(nats.events.values).to.eql([]);
    });

    for (const allow_direct of [true, false]) {
      it(`reads a message of max_payload and keeps the link, with allow_direct ${allow_direct}`, async () => {
        const { leaf, near, far } = await acrossLeaf();
        await near.streams.add({ name: 'S', subjects: ['s'], allow_direct });
        await near.publish('s', new Uint8Array(2 ** 20));
        for (const query of [1, { last_by_subj: 's' }, { next_by_subj: 's' }]) {
          expect((await far.streams.getMessage('S', query)).data.length).to.equal(2 ** 20);
        }
        expect(closedLeafLinks(leaf)).to.equal(0);
      });
    }

    it('leaves the work in a queue, and refuses what only the leader could send', async () => {
      const { leaf, near, far } = await acrossLeaf();
      for (const [name, allow_direct] of Object.entries({ DIRECT: true, PLAIN: false })) {
        await near.streams.add({ name, subjects: [name], retention: 'workqueue', allow_direct });
        await near.publish(name, 'job');
        expect((await far.streams.getMessage(name, 1)).seq).to.equal(1);
        await near.publish(name, new Uint8Array(800_000));
        expect((await near.streams.info(name)).state.messages).to.equal(2);
      }
      expect((await far.streams.getMessage('DIRECT', 2)).data.length).to.equal(800_000);
      const refusal = await rejection(far.streams.getMessage('PLAIN', 2));
      expect([refusal.code, closedLeafLinks(leaf)]).to.eql(['MAX_PAYLOAD', 0]);
    });

    it('keeps the link when a large message is older than the max_msg_size', async () => {
      const { leaf, near, far } = await acrossLeaf();
      await near.streams.add({ name: 'S', subjects: ['s'] });
      await near.publish('s', new Uint8Array(900_000));
      await near.streams.update('S', { max_msg_size: 1000 });
      expect((await far.streams.getMessage('S', 1)).data.length).to.equal(900_000);
      expect(closedLeafLinks(leaf)).to.equal(0);
    });

    it('takes one request where max_msg_size keeps every answer small', async () => {
      const { near, far, nats } = await acrossLeaf();
      await near.streams.add({ name: 'S', subjects: ['s'], max_msg_size: 700_000 });
      await near.publish('s', new Uint8Array(700_000));
      await far.streams.getMessage('S', 1);
      nats.sent.length = 0;
      expect((await far.streams.getMessage('S', 1)).data.length).to.equal(700_000);
      expect(nats.sent.filter((line) => line.startsWith('PUB'))).to.have.length(1);
    });
  });
});
