import { expect } from 'chai';
import { from, of, Subject } from 'rxjs';
import { json, text } from 'reactive-nats';
import { persistTo } from 'reactive-nats/jetstream';
import { bucket, createBucket } from 'reactive-nats/kv';
import { eventually, range, record, rejection } from '../../support/record.js';
import { sharedServer } from '../../support/servers.js';
import { all, behindProxy, seqs, testStream } from '../../support/streams.js';
import { relayed } from '../relayed-api.js';

describe('acknowledged publishing', () => {
  const server = sharedServer({ jetstream: true, config: 'mappings { "device.*": "mapped.{{wildcard(1)}}" }' });
  const stored = async (js, name, codec = json()) =>
    (await all(js.replay(name, { follow: false, codec }))).map((m) => m.data);

  it('deduplicates by id', async () => {
    const { js, name } = await testStream(server);
    expect(await js.publish(`${name}.a`, 1, { id: 'x' })).to.eql({ stream: name, seq: 1, duplicate: false });
    expect(await js.publish(`${name}.a`, 2, { id: 'x', headers: { A: 'b' } })).to.eql({
      stream: name,
      seq: 1,
      duplicate: true,
    });
  });

  it('stores only when the expectations hold, 0 included', async () => {
    const { js, name } = await testStream(server);
    const publish = (subject, expected) => js.publish(`${name}.${subject}`, 1, { expect: expected });
    await publish('a', { lastSeq: 0, stream: name });
    await publish('b', { lastSubjectSeq: 0 });
    for (const wrong of [{ lastSeq: 0 }, { lastSeq: 1 }, { lastSubjectSeq: 0 }, { lastSubjectSeq: 2 }]) {
      expect(await rejection(publish('a', wrong))).to.include({ code: 'WRONG_SEQUENCE', err_code: 10071 });
    }
    expect(await rejection(publish('a', { stream: 'OTHER' }))).to.include({ code: 'WRONG_SEQUENCE', err_code: 10060 });
    expect((await rejection(publish('a', { lastSeq: -1 }))).code).to.equal('BAD_OPTION');
    expect((await publish('a', { lastSubjectSeq: 1, lastSeq: 2 })).seq).to.equal(3);
  });

  it('names a full stream, a message over its limit, a missing stream and a stranger that answers', async () => {
    const { nats, js, name } = await testStream(server, { max_msgs: 1, discard: 'new', max_msg_size: 100 });
    expect((await rejection(js.publish(`${name}.a`, new Uint8Array(101)))).code).to.equal('MAX_PAYLOAD');
    await js.publish(`${name}.a`);
    expect((await rejection(js.publish(`${name}.a`))).code).to.equal('STREAM_FULL');
    expect((await rejection(all(of(1).pipe(persistTo(js, `${name}.a`))))).code).to.equal('STREAM_FULL');
    expect((await rejection(js.publish('nowhere'))).code).to.equal('STREAM_NOT_FOUND');
    expect((await rejection(all(of(1).pipe(persistTo(js, 'nowhere'))))).code).to.equal('STREAM_NOT_FOUND');
    record(nats.serve('stranger', () => ({ fine: true })));
    expect((await rejection(js.publish('stranger'))).message).to.contain('not from JetStream');
  });

  it('tries again when nobody listens yet, with the bytes that it was given', async () => {
    const { js, name } = await testStream(server);
    const buffer = new TextEncoder().encode('first');
    const ack = js.publish(`later${name}`, buffer);
    buffer.fill(120);
    await js.streams.update(name, { subjects: [`later${name}`] });
    await ack;
    expect(await stored(js, name, text)).to.eql(['first']);
  });

  it('takes silence on a mapped subject for an election, once persistTo has had an ack', async () => {
    const { nats, js, name } = await testStream(server, { subjects: ['mapped.*'] });
    const values = new Subject();
    const acks = record(values.pipe(persistTo(js, 'device.a')));
    values.next(1);
    await acks.count(1);
    await js.streams.update(name, { subjects: ['elsewhere'] });
    values.next(2);
    await Promise.race([nats.events.count(5), acks.count(2)]);
    await js.streams.update(name, { subjects: ['mapped.*'] });
    expect(seqs(await acks.count(2))).to.eql([1, 2]);
  });

  it('does not call a bucket under a prefix missing because a write went unheard', async () => {
    const { js } = await relayed(server, () => undefined);
    const kv = await createBucket(js, 'unheard');
    expect((await rejection(kv.put('a', 1))).code).to.equal('NO_RESPONDERS');
    expect((await rejection(bucket(js, 'none').put('a', 1))).code).to.equal('BUCKET_NOT_FOUND');
  });

  describe('persistTo', () => {
    it('keeps at most maxInFlight unacknowledged, and stores each once and in order after a lost link', async () => {
      const { js: direct, name } = await testStream(server);
      const { proxy, nats, js } = await behindProxy(server);
      proxy.toClient = () => Buffer.alloc(0);
      const acks = record(from(range(500)).pipe(persistTo(js, `${name}.a`, { maxInFlight: 10 })));
      await eventually(async () => (await direct.streams.info(name)).state.messages === 10);
      expect(nats.stats().outMessages).to.equal(10);
      proxy.toClient = (bytes) => bytes;
      proxy.cut();
      expect(seqs(await acks.completion())).to.eql(range(500, 1));
      expect(acks.values.filter((ack) => ack.duplicate)).to.have.length(10);
      expect(await stored(direct, name)).to.eql(range(500));
    });

    it('retries a timeout under the same id, and gives up after retryFor', async () => {
      const { js: direct, name } = await testStream(server);
      const { proxy, nats, js } = await behindProxy(server);
      proxy.toClient = () => Buffer.alloc(0);
      const error = await rejection(all(of(7).pipe(persistTo(js, `${name}.a`, { timeout: 50, retryFor: 400 }))));
      expect(error.code).to.equal('TIMEOUT');
      expect(nats.events.ofType('retrying')).to.not.eql([]);
      expect(await stored(direct, name)).to.eql([7]);
    });

    it('takes ids and subjects from the values', async () => {
      const { js, name } = await testStream(server);
      await all(of(1, 2, 1).pipe(persistTo(js, (n) => `${name}.${n}`, { id: String })));
      expect(await stored(js, name)).to.eql([1, 2]);
    });

    it('bounds what waits', async () => {
      const { js, name } = await testStream(server);
      const store = persistTo(js, `${name}.a`, { maxInFlight: 2, maxMessages: 3 });
      expect(await all(from(range(5)).pipe(store))).to.have.length(5);
      expect((await rejection(all(from(range(6)).pipe(store)))).code).to.equal('SLOW_CONSUMER');
    });

    it('is waited for by a drain, and errors if a close leaves something unstored', async () => {
      const { nats, js, name } = await testStream(server);
      const values = new Subject();
      const acks = record(values.pipe(persistTo(js, `${name}.a`, { maxInFlight: 1 })));
      range(50).forEach((n) => values.next(n));
      await nats.drain();
      expect([acks.values.length, acks.completed]).to.eql([50, true]);

      const other = await behindProxy(server);
      const cut = record(from(range(50)).pipe(persistTo(other.js, `${name}.a`)));
      await other.nats.close();
      expect(cut.error.code).to.equal('CLOSED');
    });
  });
});
