import { jetstreamManager } from '@nats-io/jetstream';
import { expect } from 'chai';
import { firstValueFrom, tap } from 'rxjs';
import { json } from 'reactive-nats';
import { getDirect, jetstream } from 'reactive-nats/jetstream';
import { connected, officialClient } from '../../support/clients.js';
import { range, rejection, thrown } from '../../support/record.js';
import { closedLeafLinks, isAtLeast, sharedServer, testHubAndLeaf } from '../../support/servers.js';
import { all, behindProxy, seqs, testStream } from '../../support/streams.js';

describe('getDirect', () => {
  const server = sharedServer({ jetstream: true });

  async function direct(config = {}, on = server) {
    const stream = await testStream(on, { allow_direct: true, ...config });
    return { ...stream, get: (query) => all(getDirect(stream.js, stream.name, query, { codec: json() })) };
  }

  it('gives one message as getMessage does, or none', async () => {
    const { js, name, fill, get } = await direct();
    await fill(range(5, 1), (n) => n % 2);
    await js.publish(`${name}.h`, 6, { headers: { Unit: '°C', 'Nats-Subject': 'forged', 'Nats-Sequence': '99' } });
    const plain = ({ headers, ...rest }) => ({ ...rest, headers: headers?.toJSON() });
    const queries = [2, { seq: 6 }, { last_by_subj: `${name}.1` }, { next_by_subj: `${name}.0`, seq: 3 }];
    for (const query of queries) {
      expect((await get(query)).map(plain)).to.eql([
        plain(await js.streams.getMessage(name, query, { codec: json() })),
      ]);
    }
    expect([await get(7), await get({ last_by_subj: `${name}.none` })]).to.eql([[], []]);
  });

  it('names a missing setting, a missing stream, an old server and a payload that cannot be decoded', async () => {
    const { js, name, get } = await direct();
    await js.publish(`${name}.bad`, '{');
    expect(await rejection(get(1))).to.include({ code: 'DECODE', subject: `${name}.bad` });
    if (!isAtLeast(server, '2.11')) expect((await rejection(get({ batch: 2 }))).code).to.equal('UNSUPPORTED');
    const error = await rejection(all(getDirect(js, (await testStream(server)).name, 1)));
    expect([error.code, error.message.includes('allow_direct')]).to.eql(['UNSUPPORTED', true]);
    expect((await rejection(all(getDirect(js, 'NONE', 1)))).code).to.equal('STREAM_NOT_FOUND');
  });

  it('refuses at the call a query that the server would read as another', async () => {
    const { js, name } = await direct();
    const queries = [
      ...[undefined, {}, 0, 1.5, { seq: Infinity }, { batch: 0 }, { sequence: 1 }, { start_time: 'noon' }],
      ...[{ multi_last: [] }, { multi_last: 'a' }, { last_by_subj: 'a b' }, { last_by_subj: 'a', batch: 2 }],
      ...[
        { batch: 2, up_to_seq: 5 },
        { seq: 1, start_time: new Date() },
      ],
    ];
    for (const query of queries) expect(thrown(() => getDirect(js, name, query)).code).to.match(/^BAD_/);
  });

  describe('in batches', () => {
    before(function () {
      if (!isAtLeast(server, '2.11')) this.skip();
    });

    it('reads over pages and deleted messages, up to a count, a size or the end', async () => {
      const { js, name, fill, get } = await direct();
      await fill(range(3000, 1), (n) => n % 2);
      await js.streams.deleteMessage(name, 2);
      expect(seqs(await get({ batch: Infinity }))).to.eql([1, ...range(2998, 3)]);
      expect(seqs(await get({ batch: 1500, seq: 10 }))).to.eql(range(1500, 10));
      expect(seqs(await get({ batch: 3, next_by_subj: `${name}.0` }))).to.eql([4, 6, 8]);
      expect(seqs(await get({ batch: 100, seq: 1000, max_bytes: 12 }))).to.eql([1000, 1001, 1002]);
      expect([seqs(await get({ batch: 1, seq: 3000 })), await get({ batch: 5, seq: 3001 })]).to.eql([[3000], []]);
      expect((await get({ batch: 2 }))[1].headers.toJSON()).to.have.all.keys('Nats-Msg-Id');
      expect(await get({ batch: 2000, start_time: new Date(0) })).to.have.length(2000);
    });

    it('gives the last of many subjects, now or earlier, as the official client does', async () => {
      const { name, fill, get } = await direct();
      await fill(range(9, 1), (n) => n % 3);
      const manager = await jetstreamManager(await officialClient(server));
      for (const [more, expected] of [
        [{}, [7, 8, 9]],
        [{ up_to_seq: 4 }, [2, 3, 4]],
        [{ batch: 2 }, [7, 8]],
      ]) {
        const query = { multi_last: [`${name}.*`], ...more };
        const theirs = [];
        for await (const message of await manager.direct.getLastMessagesFor(name, query)) theirs.push(message);
        expect([seqs(await get(query)), seqs(theirs)]).to.eql([expected, expected]);
      }
      expect(await get({ multi_last: [`${name}.none`] })).to.eql([]);
      await fill(range(1022, 3), (n) => n);
      expect((await rejection(get({ multi_last: [`${name}.*`] }))).code).to.equal('LIMIT');
    });

    it('keeps to one moment over pages, and errors if a message of that moment is gone', async () => {
      for (const history of [2, 1]) {
        const { js, name } = await direct({ max_msgs_per_subject: history });
        for (const key of range(5)) await js.publish(`${name}.${key}`, new Uint8Array(600_000));
        const overwrite = ({ seq }) => seq === 1 && js.publish(`${name}.4`, 'newer');
        const read = all(getDirect(js, name, { multi_last: [`${name}.*`] }).pipe(tap(overwrite)));
        const outcome = await read.then(seqs, (error) => error.code);
        expect(outcome).to.eql(history === 2 ? [1, 2, 3, 4, 5] : 'EVENTS_MISSED');
      }
    });

    it('errors when a reply or the end is lost', async () => {
      const { js, name } = await direct();
      for (const value of [1, 2, 3]) await js.publish(`${name}.a`, value);
      const { nats, proxy } = await behindProxy(server);
      const read = () => rejection(all(getDirect(jetstream(nats, { timeout: 1000 }), name, { batch: 3 })));
      const drop = (pattern) => (bytes) => Buffer.from(bytes.toString().replace(pattern, ''));
      proxy.toClient = drop(/HMSG [^\r]*\r\nNATS\/1.0\r\n(?:.+\r\n){2}Nats-Sequence: 2\r\n(?:.+\r\n)+\r\n2\r\n/);
      expect((await read()).code).to.equal('CONNECTION');
      proxy.toClient = drop(/HMSG [^\r]*\r\nNATS\/1.0 204.*\r\n(?:.+\r\n)+\r\n\r\n/);
      expect((await read()).code).to.equal('TIMEOUT');
    });

    it('asks for no more once it is unsubscribed, and leaves nothing for a drain to wait for', async () => {
      const { nats, js, name, fill } = await direct();
      await fill(range(3000));
      const sent = nats.stats().outMessages;
      await firstValueFrom(getDirect(js, name, { batch: Infinity }));
      await nats.drain();
      expect(nats.stats().outMessages).to.equal(sent + 1);
    });

    it('reads values near max_payload across a leaf node', async () => {
      const { hub, leaf } = await testHubAndLeaf();
      const { js, name } = await direct({}, hub);
      for (const key of range(3)) await js.publish(`${name}.${key}`, new Uint8Array(1_000_000));
      const remote = jetstream(await connected(leaf), { domain: 'hub' });
      expect(seqs(await all(getDirect(remote, name, { batch: 10 })))).to.eql([1, 2, 3]);
      expect(closedLeafLinks(leaf)).to.equal(0);
    });
  });
});
