import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore, objectStore } from 'reactive-nats/objects';
import { lastValueFrom } from 'rxjs';
import { connected } from '../support/clients.js';
import { eventually, record, rejection } from '../support/record.js';
import { isAtLeast, testHubAndLeaf, testServer } from '../support/servers.js';
import { all } from '../support/streams.js';

const FLAGS = { allow_rollup_hdrs: true, allow_direct: true };
const textOf = (bytes) => Buffer.from(bytes).toString();

describe('a copy of an object store under another name', () => {
  for (const [kind, since, streams] of [
    ['a mirror', '2.9', { OBJ_copy: { mirror: { name: 'OBJ_plans' } } }],
    [
      'a mirror of a mirror',
      '2.9',
      { OBJ_mid: { mirror: { name: 'OBJ_plans' } }, OBJ_copy: { mirror: { name: 'OBJ_mid' } } },
    ],
    ['a stream with a source', '2.9', { OBJ_copy: { sources: [{ name: 'OBJ_plans' }] } }],
    [
      'a mirror that renames the subjects',
      '2.10',
      { OBJ_copy: { mirror: { name: 'OBJ_plans', subject_transforms: [{ src: '$O.plans.>', dest: '$O.copy.>' }] } } },
    ],
  ]) {
    it(`is read, and refuses writes, as ${kind}`, async function () {
      const server = await testServer({ jetstream: true });
      if (!isAtLeast(server, since)) this.skip();
      const js = jetstream(await connected(server));
      const plans = await createObjectStore(js, 'plans');
      await lastValueFrom(plans.put('hall.svg', '<svg/>', { chunkSize: 4 }));
      await plans.link('current', 'hall.svg');
      for (const [name, config] of Object.entries(streams)) await js.streams.add({ name, ...FLAGS, ...config });
      await eventually(async () => (await js.streams.info('OBJ_copy')).state.messages === 4);

      const copy = objectStore(js, 'copy');
      expect((await all(copy.list())).map(({ name }) => name)).to.have.members(['hall.svg', 'current']);
      expect(await copy.info('current')).to.deep.include({
        bucket: 'copy',
        link: { bucket: 'copy', name: 'hall.svg' },
      });
      expect(textOf(await copy.getBytes('current'))).to.equal('<svg/>');
      expect(await copy.info('missing')).to.equal(null);

      const changes = record(copy.watch());
      await changes.find(({ type }) => type === 'ready');
      await lastValueFrom(plans.put('hall.svg', '<svg></svg>'));
      await changes.find(({ value }) => value?.size === 11);
      expect(textOf(Buffer.concat(await all(copy.get('hall.svg'))))).to.equal('<svg></svg>');

      const { state } = await js.streams.info('OBJ_plans');
      for (const write of [
        () => lastValueFrom(copy.put('new', 'text')),
        () => copy.delete('hall.svg'),
        () => copy.link('other', 'hall.svg'),
        () => copy.update('hall.svg', { description: 'east' }),
        () => copy.update('hall.svg', { name: 'east.svg' }),
      ]) {
        const { code, message } = await rejection(write());
        expect([code, message.includes('mirror')], message).to.eql(['UNSUPPORTED', true]);
      }
      expect((await js.streams.info('OBJ_plans')).state.last_seq).to.equal(state.last_seq);
    });
  }
});

describe('a mirror of an object store', () => {
  it('is read under another name by a user who may not call STREAM.INFO', async () => {
    const limited = { user: 'limited', password: 'p', permissions: { publish: { deny: ['$JS.API.STREAM.INFO.*'] } } };
    const config = `authorization { users: ${JSON.stringify([{ user: 'owner', password: 'p' }, limited])} }`;
    const server = await testServer({ jetstream: true, config });
    const js = jetstream(await connected(server, { user: 'owner', pass: 'p' }));
    const plans = await createObjectStore(js, 'plans');
    await js.streams.add({ name: 'OBJ_copy', ...FLAGS, mirror: { name: 'OBJ_plans' } });
    const copy = objectStore(await connected(server, { user: 'limited', pass: 'p' }), 'copy');
    const changes = record(copy.watch());
    await changes.find(({ type }) => type === 'ready');

    await lastValueFrom(plans.put('hall.svg', '<svg/>', { chunkSize: 4 }));
    await changes.find(({ key }) => key === 'hall.svg');
    expect(textOf(await copy.getBytes('hall.svg'))).to.equal('<svg/>');
    expect((await all(copy.list())).map(({ name }) => name)).to.eql(['hall.svg']);
    expect(await copy.info('missing')).to.equal(null);
    expect((await rejection(copy.delete('hall.svg'))).code).to.equal('UNSUPPORTED');
  });

  it("leads every write to its origin, with the purge, if it has the origin's name", async () => {
    const { hub, leaf } = await testHubAndLeaf();
    const [atHub, atLeaf] = [jetstream(await connected(hub)), jetstream(await connected(leaf))];
    const plans = await createObjectStore(atHub, 'plans');
    await lastValueFrom(plans.put('hall.svg', 'first'));
    await atLeaf.streams.add({ name: 'OBJ_plans', ...FLAGS, mirror: { name: 'OBJ_plans', domain: 'hub' } });
    await eventually(async () => (await atLeaf.streams.info('OBJ_plans')).state.messages === 2);
    const chunksAtHub = async () =>
      Object.keys((await atHub.streams.info('OBJ_plans', { subjects_filter: '$O.plans.C.*' })).state.subjects ?? {});

    const mirror = objectStore(atLeaf, 'plans');
    const { info } = await lastValueFrom(mirror.put('hall.svg', 'second'));
    expect(await chunksAtHub()).to.eql([`$O.plans.C.${info.nuid}`]);
    await mirror.update('hall.svg', { name: 'east.svg' });
    expect(textOf(await plans.getBytes('east.svg'))).to.equal('second');
    await lastValueFrom(plans.put('other', ''));
    await mirror.delete('east.svg');
    expect(await chunksAtHub()).to.eql([]);

    await eventually(() => mirror.info('other'));
    await hub.stop();
    expect((await mirror.info('other')).size).to.equal(0);
  });
});
