import { expect } from 'chai';
import { nuid } from 'nuid';
import { jetstream } from 'reactive-nats/jetstream';
import { apiOf, append } from '../../../lib/jetstream/inner.js';
import { connected } from '../../support/clients.js';
import { rejection } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { behindProxy } from '../../support/streams.js';

describe('a conditional append', () => {
  const server = sharedServer({ jetstream: true });

  async function newStream(config = {}) {
    const js = jetstream(await connected(server));
    const name = nuid.next();
    await js.streams.add({ name, subjects: [name], ...config });
    return { js, api: apiOf(js), name, first: { subject: name, payload: 'one', expect: { lastSubjectSeq: 0 } } };
  }

  it('is stored once, and its copy is a conflict that names the last sequence', async () => {
    const { api, first } = await newStream();
    expect(await append(api, first)).to.eql({ outcome: 'stored', seq: 1 });
    expect(await append(api, first)).to.nested.include({ outcome: 'conflict', 'error.lastSequence': 1 });
  });

  it('is unknown when its ack is lost, although it is stored', async () => {
    const { js, name, first } = await newStream();
    const { proxy, nats } = await behindProxy(server);
    proxy.toClient = () => '';
    const result = await append(apiOf(jetstream(nats)), { ...first, timeout: 200 });
    expect(result).to.nested.include({ outcome: 'unknown', 'error.code': 'TIMEOUT' });
    expect((await js.streams.info(name)).state.messages).to.equal(1);
  });

  it('rejects when it is certainly not stored, for another reason than a conflict', async () => {
    const { api, first } = await newStream({ max_msgs: 1, discard: 'new' });
    const codeOf = async (changes) => (await rejection(append(api, { ...first, ...changes }))).code;
    expect(await codeOf({ subject: 'nobody' })).to.equal('NO_RESPONDERS');
    expect(await codeOf({ expect: { stream: 'OTHER' } })).to.equal('WRONG_SEQUENCE');
    await append(api, first);
    expect(await codeOf({ expect: { lastSeq: 1 } })).to.equal('STREAM_FULL');
  });
});
