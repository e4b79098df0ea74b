import { expect } from 'chai';
import { jetstream } from 'reactive-nats/jetstream';
import { createObjectStore, objectStore } from 'reactive-nats/objects';
import { lastValueFrom } from 'rxjs';
import { connected } from '../support/clients.js';
import { eventually, record, rejection } from '../support/record.js';
import { isAtLeast, testServer } from '../support/servers.js';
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
