import { jetstream as officialJetStream } from '@nats-io/jetstream';
import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { jetstream, publishBatch } from 'reactive-nats/jetstream';
import { connected, officialClient } from '../../support/clients.js';
import { testProxy } from '../../support/proxy.js';
import { range, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer, testServer } from '../../support/servers.js';
import { all, behindProxy, testStream } from '../../support/streams.js';
import { replicatedStream } from '../replicated-stream.js';

describe('publishBatch', () => {
  const server = sharedServer({ jetstream: true });
  const numbered = (name, count) => range(count).map((n) => ({ subject: `${name}.${n}`, data: n }));
  const count = async (js, name) => (await js.streams.info(name)).state.messages;

  it('names the setting that the server or the stream lacks, and stores nothing', async () => {
    const { js, name } = await testStream(server);
    for (const size of [1, 3]) {
      const error = await rejection(publishBatch(js, numbered(name, size)));
      expect([error.code, error.message.includes('allow_atomic')]).to.eql(['UNSUPPORTED', true]);
    }
    expect(await count(js, name)).to.equal(0);
  });

  describe('with allow_atomic', () => {
    before(function () {
      if (!isAtLeast(server, '2.12')) this.skip();
    });
    const atomic = (config = {}) => testStream(server, { allow_atomic: true, ...config });

    it('stores 1 to 1,000 messages next to each other, beside other writers', async () => {
      const { js, name, fill } = await atomic();
      for (const size of [1, 2, 1000]) {
        const [ack] = await Promise.all([publishBatch(js, numbered(name, size)), fill(range(300, 5000))]);
        const stored = await all(js.replay(name, { from: { seq: ack.seq - size + 1 }, follow: false, codec: json() }));
        expect(ack).to.include({ stream: name, count: size, duplicate: false });
        expect(stored.slice(0, size).map((message) => message.data)).to.eql(range(size));
        expect(stored[0].headers.get('Nats-Batch-Id')).to.equal(ack.batch);
      }
    });

    it('takes headers and codecs, more bytes than the outbox holds, and the bytes as they were at the call', async () => {
      const { js: direct, name } = await atomic();
      const { js } = await behindProxy(server, { outbox: { maxBytes: 1_000_000 } });
      const large = new Uint8Array(100_000).fill(7);
      const stored = publishBatch(js, [
        { subject: `${name}.a`, data: 'a', codec: json(), headers: { Unit: '°C', 'Nats-Batch-Commit': '1' } },
        ...range(30).map(() => ({ subject: `${name}.b`, data: large })),
      ]);
      large.fill(0);
      expect((await stored).seq).to.equal(31);
      const first = await direct.streams.getMessage(name, 1, { codec: text });
      expect([first.data, first.headers.get('Unit')]).to.eql(['"a"', '°C']);
      expect((await direct.streams.getMessage(name, 31)).data[0]).to.equal(7);
    });

    it('stores nothing if one message fails, and names the cause', async () => {
      const { js, name } = await atomic({ max_msg_size: 500 });
      const other = await atomic();
      await js.publish(`${name}.taken`, 1, { id: 'taken' });
      const failures = [
        [
          { subject: `${name}.taken`, expect: { lastSubjectSeq: 0 } },
          { code: 'WRONG_SEQUENCE', lastSequence: 1 },
        ],
        [{ subject: `${name}.x`, id: 'taken' }, { err_code: 10201 }],
        [{ subject: `${name}.x`, data: new Uint8Array(501) }, { code: 'MAX_PAYLOAD' }],
        [{ subject: `${name}.x`, data: new Uint8Array(2_000_000) }, { code: 'MAX_PAYLOAD' }],
        [{ subject: `${other.name}.x` }, { err_code: 10176 }],
        [{ subject: 'nowhere' }, { code: 'STREAM_NOT_FOUND' }],
      ];
      for (const [bad, expected] of failures) {
        const [first, ...rest] = numbered(name, 3);
        const error = await rejection(publishBatch(js, [first, bad, ...rest]));
        expect(error).to.include(expected);
        expect(error.message).to.contain('Nothing of the batch is stored');
      }
      expect((await rejection(publishBatch(js, numbered(name, 1001)))).err_code).to.equal(10199);
      expect([await count(js, name), await count(js, other.name)]).to.eql([1, 0]);
    });

    for (const [limit, config, settings, login] of [
      ["the server's disk", 'jetstream { max_file_store: 200000 }'],
      ["the server's memory", 'jetstream { max_memory_store: 200000 }', { storage: 'memory' }],
      ['the account', 'accounts { A { jetstream { max_file: 200000 }, users: [{ user: a, password: a }] } }', {}, 'a'],
      ['the stream', '', { max_bytes: 200_000, discard: 'new' }],
    ]) {
      it(`says that nothing is stored only where that is so, when ${limit} fills`, async () => {
        const js = jetstream(
          await connected(await testServer({ jetstream: true, config }), { user: login, pass: login }),
        );
        await js.streams.add({ name: 'FULL', subjects: ['full.*'], allow_atomic: true, ...settings });
        const messages = range(30).map((n) => ({ subject: `full.${n}`, data: 'x'.repeat(2000) }));
        let confirmed = 0;
        let error;
        while (!error)
          await publishBatch(js, messages).then(
            ({ seq }) => (confirmed = seq),
            (cause) => (error = cause),
          );
        const rest = await all(js.replay('FULL', { from: { seq: confirmed + 1 }, follow: false }));
        const isRefusedWhole = limit === 'the stream';
        expect(error.code).to.be.oneOf(['STREAM_FULL', 'TIMEOUT']);
        expect([error.message.includes('Nothing'), !error.batch]).to.eql([isRefusedWhole, isRefusedWhole]);
        expect(rest.filter(({ headers }) => headers.get('Nats-Batch-Id') !== error.batch)).to.eql([]);
      });
    }

    it('does not say that nothing is stored when the client gives up during the commit', async () => {
      const { js, name } = await atomic();
      const proxy = await testProxy(server.port);
      const nats = await connected(proxy, { reconnect: false });
      record(nats.status$);
      proxy.toClient = (bytes) => {
        if (!bytes.includes('"seq"')) return bytes;
        proxy.cut();
        return '';
      };
      const error = await rejection(publishBatch(nats, numbered(name, 3)));
      const stored = await js.streams.getMessage(name, 3);
      expect([error.code, error.batch]).to.eql(['CONNECTION', stored.headers.get('Nats-Batch-Id')]);
      expect(error.message).not.to.contain('Nothing');
    });

    it('leaves no batch open over a message that is too large, and explains the limit of open batches', async () => {
      const limited = await testServer({
        config: 'jetstream { limits { batch { max_inflight_per_stream: 1 } } }',
        jetstream: true,
      });
      const { js, name } = await testStream(limited, { allow_atomic: true });
      const large = { subject: `${name}.x`, data: new Uint8Array(2_000_000) };
      expect((await rejection(publishBatch(js, [...numbered(name, 2), large]))).code).to.equal('MAX_PAYLOAD');
      const [first, second] = await Promise.allSettled(range(2).map(() => publishBatch(js, numbered(name, 2))));
      expect(first.value).to.include({ seq: 2, count: 2 });
      if (isAtLeast(limited, '2.14')) expect(second.reason.message).to.contain('Run fewer batches at once');
    });

    it('refuses what cannot be a batch before it sends anything', async () => {
      const { nats, js, name } = await atomic();
      const sent = nats.stats().outMessages;
      const first = { subject: `${name}.a` };
      const batches = [
        [],
        undefined,
        [first, { subject: 'a b' }],
        [first, null],
        [first, { ...first, data: new Map() }],
        [first, { ...first, expect: { lastSubjectSeq: 0 } }],
        [first, { subject: `${name}.b`, expect: { lastSeq: 1 } }],
      ];
      for (const batch of batches) expect((await rejection(publishBatch(js, batch))).code).to.match(/^BAD_|ENCODE/);
      expect(nats.stats().outMessages).to.equal(sent);
    });

    it('does not blame the link when only a plain subscriber hears the batch', async () => {
      const nats = await connected(server);
      record(nats.observe('unstored.>'));
      const error = await rejection(publishBatch(nats, numbered('unstored', 3), { timeout: 200 }));
      expect([error.code, error.message.includes('Nothing'), error.batch]).to.eql(['TIMEOUT', true, undefined]);
    });

    it('says that nothing is stored when it is cut off, and TIMEOUT when only the ack is lost', async () => {
      const { js: direct, name } = await atomic();
      const { proxy, js } = await behindProxy(server);
      proxy.toServer = (bytes) => (bytes.includes('Nats-Batch-Sequence: 2') ? Buffer.alloc(0) : bytes);
      const error = await rejection(publishBatch(js, numbered(name, 4), { timeout: 500 }));
      expect([error.code, error.message.includes('Nothing'), await count(direct, name)]).to.eql([
        'CONNECTION',
        true,
        0,
      ]);

      proxy.toServer = (bytes) => bytes;
      proxy.toClient = (bytes) => (bytes.includes('"count":4') ? Buffer.alloc(0) : bytes);
      expect((await rejection(publishBatch(js, numbered(name, 4), { timeout: 1000 }))).code).to.equal('TIMEOUT');
      expect(await count(direct, name)).to.equal(4);
    });

    it('says so if a server that was taken for a newer one stores the first message alone', async () => {
      const { nats, js } = await atomic();
      const heard = record(nats.observe('old'));
      record(nats.serve('old', () => ({ stream: 'OLD', seq: 9 })));
      const error = await rejection(publishBatch(js, [{ subject: 'old' }, { subject: 'old' }, { subject: 'old' }]));
      expect([error.code, heard.values.length]).to.eql(['UNSUPPORTED', 1]);
      expect(error.message).to.contain('at 9 in OLD').and.not.contain('Nothing');
    });

    it('is waited for by a drain', async () => {
      const { nats, js, name } = await atomic();
      const [ack] = await Promise.all([publishBatch(js, numbered(name, 50)), nats.drain()]);
      expect(ack.seq).to.equal(50);
    });

    it('works in a cluster', async function () {
      this.timeout(60_000);
      const { js, name } = await replicatedStream();
      await js.streams.update(name, { allow_atomic: true });
      expect(await publishBatch(js, numbered(name, 20))).to.include({ seq: 20, count: 20 });
    });

    it("lets a message of the official client's batch be published again, but no batch be begun by hand", async () => {
      const { js, name } = await atomic();
      const batch = await officialJetStream(await officialClient(server)).startBatch(`${name}.a`, 'first');
      await batch.commit(`${name}.a`, 'last');
      for (const seq of [1, 2]) {
        const { data, headers } = await js.streams.getMessage(name, seq);
        expect((await js.publish(`${name}.b`, data, { headers })).seq).to.equal(seq + 2);
      }
      const headers = { 'Nats-Batch-Id': 'b', 'Nats-Batch-Sequence': '1' };
      expect((await rejection(js.publish(`${name}.a`, 1, { headers }))).message).to.contain('publishBatch');
    });
  });
});
