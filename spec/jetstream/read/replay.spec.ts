import { expect } from 'chai';
import { createBucket } from 'reactive-nats/kv';
import { filter, firstValueFrom, tap } from 'rxjs';
import { json } from 'reactive-nats';
import { eventually, range, record, rejection, thrown } from '../../support/record.js';
import { sharedServer, subscribedSubjects } from '../../support/servers.js';
import { all, behindProxy, readerOf, seqs, testStream } from '../../support/streams.js';

describe('js.replay', () => {
  const server = sharedServer({ jetstream: true });
  const consumerCount = async (js, name) => (await js.streams.info(name)).state.consumer_count;

  it('reads from every start position to the end', async () => {
    const { js, name, fill } = await testStream(server);
    const read = async (from, filter) => seqs(await all(js.replay(name, { from, filter, follow: false })));
    const positions = ['first', 'last', 'new', 'last-per-subject', { seq: 3 }, { time: 0 }, { ago: 60_000 }];
    for (const from of positions) expect(await read(from)).to.eql([]);

    await fill([1, 2, 3], (n) => n % 2);
    const { time } = await js.streams.getMessage(name, 3);
    await eventually(() => Date.now() > +time + 2);
    await fill([4, 5, 6], (n) => n % 2);
    expect(await Promise.all(positions.map((from) => read(from)))).to.eql([
      range(6, 1),
      [6],
      [],
      [5, 6],
      [3, 4, 5, 6],
      range(6, 1),
      range(6, 1),
    ]);
    expect(await read({ time: new Date(+time + 1) })).to.eql([4, 5, 6]);
    expect(await read({ seq: 99 })).to.eql([]);
    expect(await read('first', `${name}.1`)).to.eql([1, 3, 5]);
    expect(await read('last', `${name}.1`)).to.eql([5]);
    for (const from of positions) expect(await read(from, `${name}.none`)).to.eql([]);
  });

  it('refuses a bad position, filter or heartbeat at the call', async () => {
    const { js, name } = await testStream(server);
    const positions = [
      'all',
      5,
      {},
      { seq: 0 },
      { seq: 1.5 },
      { time: 'soon' },
      { time: '2020-01-01 10:00' },
      { ago: -1 },
    ];
    for (const options of [
      ...positions.map((from) => ({ from })),
      { filter: [] },
      { heartbeat: 99 },
      { heartbeat: 15_001 },
      { opt_start_seq: 3 },
      { filter_subjects: ['a'] },
    ]) {
      expect(thrown(() => js.replay(name, options)).code, JSON.stringify(options)).to.equal('BAD_OPTION');
    }
    for (const heartbeat of [100, 15_000]) expect(await all(js.replay(name, { heartbeat, follow: false }))).to.eql([]);
    expect(thrown(() => js.replay(name, { filter: 'a b' })).code).to.equal('BAD_SUBJECT');
    expect((await rejection(all(js.replay('NONE')))).code).to.equal('STREAM_NOT_FOUND');
  });

  it('waits for a start that lies beyond the end', async () => {
    const { js, name, fill } = await testStream(server);
    const messages = record(js.replay(name, { from: { seq: 3 } }));
    await readerOf(js, name);
    await fill([1, 2, 3, 4]);
    expect(seqs(await messages.count(2))).to.eql([3, 4]);
  });

  it('completes at the end that it found, though writes go on and its last message is deleted', async () => {
    const { nats, js, name, fill } = await testStream(server);
    await fill(range(5000));
    await js.streams.deleteMessage(name, 5000);
    const messages = await all(js.replay(name, { follow: false }).pipe(tap(() => nats.publish(`${name}.more`))));
    expect(seqs(messages)).to.eql(range(4999, 1));
  });

  it('reads messages that are larger together than one pull', async () => {
    const { js, name, fill } = await testStream(server);
    await fill(range(30).map((n) => new Uint8Array(900_000).fill(n)));
    expect((await all(js.replay(name, { follow: false }))).map((m) => m.data[899_999])).to.eql(range(30));
  });

  it('skips and reports what it cannot decode, or errors', async () => {
    const { nats, js, name, fill } = await testStream(server);
    await fill([1, '{', 3]);
    expect(seqs(await all(js.replay(name, { codec: json(), follow: false })))).to.eql([1, 3]);
    expect(nats.events.ofType('decode-error')).to.have.length(1);
    expect((await rejection(all(js.replay(name, { codec: json(), onDecodeError: 'error' })))).code).to.equal('DECODE');
  });

  it('pulls only as a loop advances, and cleans up when it is left', async () => {
    const { js, name, fill } = await testStream(server);
    await fill(range(2000));
    const seen = [];
    for await (const { seq } of js.replay(name)) {
      seen.push(seq);
      if (seq === 300) expect((await readerOf(js, name)).delivered.stream_seq).to.be.at.most(512);
      if (seq === 1000) break;
    }
    expect(seen).to.eql(range(1000, 1));
    await eventually(async () => (await consumerCount(js, name)) === 0);
    let count = 0;
    for await (const { seq } of js.replay(name, { follow: false })) expect(seq).to.equal(++count);
    expect(count).to.equal(2000);
  });

  for (const ending of ['close', 'drain']) {
    it(`on ${ending}, completes an endless read, errors an unfinished one, and deletes their consumers`, async () => {
      const { js: direct, name, fill } = await testStream(server);
      await fill(range(10_000));
      const { nats, js } = await behindProxy(server);
      const endless = record(js.replay(name, { from: 'last' }));
      await endless.count(1);
      const finite = record(js.replay(name, { follow: false }).pipe(tap(({ seq }) => seq === 1 && nats[ending]())));
      expect((await finite.failure()).code).to.equal('CLOSED');
      await endless.completion();
      await eventually(async () => (await consumerCount(direct, name)) === 0);
    });
  }

  for (const moment of ['before', 'during']) {
    it(`finishes a finite read that a handler began ${moment} a drain`, async () => {
      const { nats: caller, name, fill } = await testStream(server);
      await fill(range(5000));
      const { nats, js } = await behindProxy(server);
      let drained;
      const drain = () => (drained ??= nats.drain());
      async function handler() {
        if (moment === 'during') drain();
        return (await all(js.replay(name, { follow: false }).pipe(tap(drain)))).length;
      }
      record(nats.serve(`count.${name}`, handler));
      await nats.flush();
      expect((await firstValueFrom(caller.request(`count.${name}`, '', { codec: json() }))).data).to.equal(5000);
      await drained;
    });
  }

  it('leaves nothing behind after 12,500 requests, reads, abandoned reads and watches', async function () {
    this.timeout(120_000);
    const { nats, js, name, fill } = await testStream(server, { storage: 'memory' });
    await fill([1, 2]);
    const kv = await createBucket(js, name, { storage: 'memory' });
    await kv.put('key', 1);
    const jobs = [
      () => js.streams.info(name),
      () => all(js.replay(name, { follow: false })),
      () => firstValueFrom(js.replay(name, { from: 'last-per-subject' })),
      async () => {
        const subscription = js.replay(name).subscribe();
        await js.streams.info(name);
        subscription.unsubscribe();
      },
      () => firstValueFrom(kv.watch().pipe(filter(({ type }) => type === 'ready'))),
    ];
    const run = async (rounds) => {
      for (let round = 0; round < rounds; round++) await Promise.all(range(25).map((n) => jobs[n % 5]()));
      await eventually(async () => (await consumerCount(js, name)) === 0 && !nats.stats().pendingRequests);
      await eventually(async () => (await consumerCount(js, `KV_${name}`)) === 0);
      gc();
      return {
        heap: process.memoryUsage().heapUsed,
        timers: process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length,
      };
    };
    const before = await run(50);
    const after = await run(500);
    expect(after.heap - before.heap).to.be.below(2 * 1024 * 1024);
    expect(after.timers).to.be.at.most(before.timers);
    expect(await subscribedSubjects(server)).to.have.length(1);
    expect(nats.events.values).to.eql([]);
  });
});
