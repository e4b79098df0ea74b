import { expect } from 'chai';
import { of } from 'rxjs';
import { persistTo } from 'reactive-nats/jetstream';
import { replicatedStream } from '../replicated-stream.js';
import { record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { all, testStream } from '../../support/streams.js';

describe('publishing a message again', () => {
  const server = sharedServer({ jetstream: true });

  it('goes by its options, not by the headers that it was copied with', async () => {
    const { js, name } = await testStream(server);
    const subject = `${name}.a`;
    await js.publish(subject, 1, { id: 'one', expect: { lastSeq: 0 }, headers: { Trace: ['a', 'b'] } });
    const { headers } = await js.streams.getMessage(name, 1);
    const options = (id, lastSeq) => ({ id, expect: { lastSeq } });
    expect(await js.publish(subject, 1, { headers, ...options('two', 1) })).to.include({ seq: 2, duplicate: false });
    expect((await js.publish(subject, 1, { headers: headers.toJSON(), ...options('three', 2) })).seq).to.equal(3);
    await js.publish(subject, 1, { headers, id: 'four', expect: { lastSubjectSeq: 3 } });
    expect((await js.streams.getMessage(name, 4)).headers.toJSON()).to.deep.include({
      'Nats-Msg-Id': ['four'],
      Trace: ['a', 'b'],
    });
    expect((await rejection(js.publish(subject, 1, { headers, ...options('five', 3) }))).lastSequence).to.equal(4);
  });

  it('stores each value of persistTo, although its headers have an id, or mention one', async () => {
    const { js, name } = await testStream(server);
    const headers = { 'Original-Nats-Msg-Id': 'same', 'Nats-Msg-Id': 'same' };
    await all(of(1, 2, 3).pipe(persistTo(js, `${name}.a`, { headers })));
    expect((await js.streams.info(name)).state.messages).to.equal(3);
  });

  async function repeatsItself({ js, name }) {
    for (const expected of [{ lastSeq: 0 }, { lastSubjectSeq: 0 }]) {
      const [kind] = Object.keys(expected);
      const publish = (id) => js.publish(`${name}.${kind}`, 1, { id: kind + id, expect: expected });
      const { seq } = await publish('mine');
      await js.publish(`${name}.${kind}`, 2);
      expect(await publish('mine')).to.eql({ stream: name, seq, duplicate: true });
      expect(await rejection(publish('other'))).to.include({ code: 'WRONG_SEQUENCE', lastSequence: seq + 1 });
      // The refused id is neither stored nor remembered.
      expect(await js.publish(`${name}.x`, 3, { id: `${kind}other` })).to.include({ seq: seq + 2, duplicate: false });
    }
  }

  it('is a duplicate under the same id, and a conflict under another', async () => {
    await repeatsItself(await testStream(server, { max_msgs_per_subject: 1, allow_rollup_hdrs: true }));
  });

  it('is the same in a cluster, also while the first try is still being replicated', async function () {
    if (!isAtLeast(server, '2.12')) this.skip();
    this.timeout(60_000);
    const stream = await replicatedStream();
    await repeatsItself(stream);
    const publish = () => stream.js.publish(`${stream.name}.both`, 1, { id: 'both', expect: { lastSubjectSeq: 0 } });
    const [first, second] = await Promise.all([publish(), publish()]);
    expect(second).to.eql({ ...first, duplicate: true });
  });

  it('does not take "a duplicate of nothing", which an old cluster answers, for stored', async () => {
    const { nats, js } = await testStream(server);
    const answers = [
      { stream: 'S', seq: 0, duplicate: true },
      { stream: 'S', seq: 7 },
    ];
    record(nats.serve('old.cluster', () => answers.shift()));
    expect((await js.publish('old.cluster', 1, { id: 'a' })).seq).to.equal(7);
  });
});
