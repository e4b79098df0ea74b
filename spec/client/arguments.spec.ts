import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { json, publishTo } from 'reactive-nats';
import { connected } from '../support/clients.js';
import { record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('arguments', () => {
  const server = sharedServer();
  let nats;
  beforeEach(async () => (nats = await connected(server)));

  it('keep the name and message of an Error in a payload, at any depth and from any realm', async () => {
    const seen = record(nats.observe('failures', { codec: json() }));
    nats.publish('failures', new RangeError('too hot'));
    nats.publish('failures', { errors: [Object.assign(new Error('jammed'), { code: 7 })] });
    nats.publish('failures', runInNewContext('new Error("far")'), { codec: json() });
    nats.publish('failures', new DOMException('stopped', 'AbortError'));
    nats.publish('failures', Object.assign(new Error('secret'), { toJSON: () => ({ own: true }) }));
    await seen.count(5);
    expect(seen.data()).to.eql([
      { name: 'RangeError', message: 'too hot' },
      { errors: [{ code: 7, name: 'Error', message: 'jammed' }] },
      { name: 'Error', message: 'far' },
      { name: 'AbortError', message: 'stopped' },
      { own: true },
    ]);
  });

  it('refuse a RegExp, which JSON would empty', () => {
    expect(thrown(() => nats.publish('a', { pattern: /a/ })).code).to.equal('ENCODE');
  });

  it('throw at the call for a subject that leaves no room for its reply subject', async () => {
    const room = 4000 - `${nats.inbox()}.1`.length;
    for (const call of [
      () => nats.request('a'.repeat(room + 1)),
      () => nats.requestMany('é'.repeat(2000)),
      () => nats.request('a', '', { reply: 'r'.repeat(4000) }),
      () => publishTo(nats, 'a'.repeat(4001)),
      () => publishTo(nats, 'a', { reply: 'no spaces' }),
    ]) {
      expect(thrown(call).code).to.equal('BAD_SUBJECT');
    }
    expect((await record(nats.request('a'.repeat(room))).failure()).code).to.equal('NO_RESPONDERS');
  });

  it('take an AbortSignal as drainOn, and deliver what is in flight', async () => {
    const controller = new AbortController();
    const drainOn = controller.signal;
    const messages$ = nats.observe('a', { drainOn });
    const [seen, served] = [record(messages$), record(nats.serve('b', () => '', { drainOn }))];
    nats.publish('a');
    controller.abort();
    expect(await seen.completion()).to.have.length(1);
    await served.completion();
    expect(await record(messages$).completion()).to.eql([]);
  });

  it('refuse any other drainOn by name', () => {
    for (const drainOn of [5, true, () => {}, new AbortController(), { aborted: false }]) {
      const error = thrown(() => nats.observe('a', { drainOn }));
      expect(error.code).to.equal('BAD_OPTION');
      expect(error.message).to.include('drainOn');
    }
  });
});
