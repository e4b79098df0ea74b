import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { first, firstValueFrom, take } from 'rxjs';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { bridgeToJetStream } from 'reactive-nats/streaming';
import { headersOf, originalOf } from '../../lib/streaming/bridge/headers.js';
import { runCommand } from '../command/program.js';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually, range, record, thrown } from '../support/record.js';
import { isAtLeast, testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';
import { all, behindProxy } from '../support/streams.js';
import { loseOnce, seqIn, stanVersion, tamper, testStan } from './stan-server.js';

describe('the bridge to JetStream', () => {
  let rig;
  let js;
  let client;
  // The shortest that a server takes, so that nothing here can rest on it.
  const STREAM = { name: 'OLD', subjects: ['old.>'], duplicate_window: 100_000_000 };

  async function start(options = {}, config = {}) {
    rig = await testStan({ nats: { jetstream: true }, ...options });
    js = jetstream(rig.admin);
    await js.streams.add({ ...STREAM, ...config });
    client = await rig.client();
  }

  function bridge({ via = client, target = via.nats, ...options } = {}) {
    const progress = record(
      bridgeToJetStream(via.stan, target, { channel: 'orders', subject: 'old.orders', ...options }),
    );
    return { progress, upTo: (last) => progress.find(({ seq }) => seq >= last) };
  }

  async function copy(values, last, options) {
    await rig.fill('orders', values);
    const { progress, upTo } = bridge(options);
    await upTo(last);
    progress.unsubscribe();
  }

  const held = async () => (await js.streams.info('OLD')).state.messages;
  const stored = async () => all(js.replay('OLD', { codec: json() }).pipe(take(await held())));
  const storedData = async () => (await stored()).map(({ data }) => data);
  const describeError = ({ code, message }) => `${code} ${message}`;

  it('copies with the channel, sequence and time, and then follows', async () => {
    await start();
    await rig.fill('orders', [1, 2]);
    await js.publish('old.other', 0);
    const { progress, upTo } = bridge({ target: jetstream(client.nats) });
    await upTo(2);
    await rig.fill('orders', [3]);
    expect(await upTo(3)).to.deep.equal({ channel: 'orders', seq: 3, stream: 'OLD', streamSeq: 4 });
    expect(progress.values.map(({ seq }) => seq)).to.deep.equal([0, 1, 2, 3]);

    const [original] = await client.replay('orders').count(1);
    const { headers, subject, data } = (await stored())[1];
    expect({ subject, data }).to.deep.equal({ subject: 'old.orders', data: 1 });
    expect(headers.get('Nats-Streaming-Channel')).to.equal('orders');
    expect(headers.get('Nats-Streaming-Sequence')).to.equal('1');
    const nanos = String(original.timeNanos).slice(-6);
    expect(headers.get('Nats-Streaming-Timestamp')).to.equal(original.time.toISOString().replace('Z', `${nanos}Z`));
  });

  it('reads its saved headers, also as stan2js writes the time', () => {
    const original = { seq: 7, timeNanos: 1798189223062089300n };
    const saved = {
      'Nats-Streaming-Channel': 'orders',
      'Nats-Streaming-Sequence': '7',
      'Nats-Streaming-Timestamp': '2026-12-25T09:00:23.062089300Z',
    };
    const read = (changes) => originalOf('orders', new Map(Object.entries({ ...saved, ...changes })));
    expect(headersOf('orders', original)).to.deep.equal(saved);
    expect(read({})).to.deep.equal(original);
    expect(read({ 'Nats-Streaming-Timestamp': '2026-12-25T10:00:23.0620893+01:00' })).to.deep.equal(original);
    for (const name in saved) expect(read({ [name]: 'x' })).to.be.undefined;
  });

  it('resumes from what the stream holds', async () => {
    await start();
    await copy([1, 2], 2);
    await copy([3], 3);
    expect(await storedData()).to.deep.equal([1, 2, 3]);
  });

  it('stores a message once whose ack from the stream is lost', async () => {
    await start();
    await rig.fill('orders', [1, 2, 3]);
    const lostAck = loseOnce(client, ({ payload }) => /"stream": ?"OLD", ?"seq": ?2/.test(payload));
    const { upTo } = bridge();
    await lostAck();
    client.proxy.cut();
    await upTo(3);
    expect(await storedData()).to.deep.equal([1, 2, 3]);
  });

  it('stores each message once when two bridges run', async () => {
    await start();
    const both = [bridge(), bridge({ via: await rig.client('second') })];
    await rig.fill('orders', range(300));
    for (const { upTo } of both) await upTo(300);
    expect(await storedData()).to.deep.equal(range(300));
  });

  it('takes no more from the channel than its window while JetStream is out of reach', async () => {
    await start();
    const target = await behindProxy(rig.server);
    const { upTo } = bridge({ target: target.js });
    await rig.fill('orders', [0]);
    await upTo(1);
    target.proxy.stall();
    let newest;
    tamper(client, (frame) => {
      newest = seqIn(frame) ?? newest;
      return [frame];
    });
    await rig.fill('orders', range(600, 1));
    await eventually(() => newest === 1 + 256);
    const subscribes = client.sent('_STAN.sub').length;
    await rig.forget();
    await client.lost();
    for (const value of range(5)) await client.stan.publish('barrier', value);
    expect(client.sent('_STAN.sub')).to.have.length(subscribes);
    target.proxy.pass();
    await upTo(601);
    expect(await storedData()).to.deep.equal(range(601));
  });

  for (const count of [1, 3, 5]) {
    it(`errors if a channel of 3 began again, and now has ${count}`, async () => {
      await start();
      await copy([1, 2, 3], 3);
      await rig.restart();
      await rig.fill('orders', range(count));
      expect(describeError(await bridge().progress.failure())).to.match(/^STREAM_RECREATED .*began again at 1/);
      expect(await held()).to.equal(3);
    });
  }

  it('errors at once, running or restarted, if the server has lost the channel', async function () {
    if (!isAtLeast(stanVersion(), '0.24')) this.skip();
    await start();
    await rig.fill('orders', [1, 2]);
    const { progress, upTo } = bridge();
    await upTo(2);
    await eventually(() => client.sent('_STAN.sub').length === 2);
    await rig.restart();
    expect((await progress.failure()).code).to.equal('STREAM_RECREATED');
    expect((await bridge().progress.failure()).code).to.equal('STREAM_RECREATED');
  });

  it('errors if the channel has lost messages that were not copied, unless that is accepted', async () => {
    await start({ maxMessages: 2 });
    await copy([1, 2, 3], 3);
    // The last copied message has gone, but none after it.
    await copy([4, 5], 5);
    await rig.fill('orders', [6, 7, 8]);
    expect(describeError(await bridge().progress.failure())).to.match(/^EVENTS_MISSED .*"orders".* 6 to 6/);
    await copy([], 8, { acceptTrimmed: true });
    expect(await storedData()).to.deep.equal([2, 3, 4, 5, 7, 8]);
  });

  it("goes on when the stream's limits have removed its last copy", async () => {
    await start({}, { max_msgs: 1 });
    await rig.fill('orders', [1]);
    const { upTo } = bridge();
    await upTo(1);
    await js.publish('old.other', 0);
    await rig.fill('orders', [2]);
    expect(await upTo(2)).to.include({ streamSeq: 3 });
  });

  describe('when no copy is left', () => {
    const NAME = 'bridge-old_2e_orders';
    const bookmark = async () => (await js.consumers.info('OLD', NAME).catch(() => {}))?.config.description ?? '';

    it("resumes from its bookmark if the stream's limits have removed them", async () => {
      await start({}, { max_msgs: 1 });
      await copy([1, 2, 3], 3);
      await eventually(async () => (await bookmark()).includes('message 3 of'));
      await js.publish('old.other', 0);
      await rig.fill('orders', [4]);
      expect(await bridge().upTo(4)).to.include({ streamSeq: 5 });
    });

    it('saves the bookmark while it runs', async () => {
      await start();
      await rig.fill('orders', [1, 2]);
      await bridge().upTo(2);
      await eventually(async () => (await bookmark()).includes('message 2 of'));
      expect((await js.consumers.info('OLD', NAME)).num_pending).to.equal(0);
    });

    it('reads a saved bookmark, and refuses that of another channel', async () => {
      await start();
      await js.publish('old.other', 0);
      await js.streams.purge('OLD');
      const description = 'Bridge bookmark 1: message 7 of orders, stamped 1798189223062089300, was copied to 1';
      await js.consumers.add('OLD', { durable_name: NAME, description });
      expect(await bridge().upTo(0)).to.include({ seq: 7, streamSeq: 1 });
      expect((await bridge({ channel: 'payments' }).progress.failure()).code).to.equal('BAD_RESUME');
    });

    it('copies again if they were deleted by hand', async () => {
      await start();
      await js.publish('old.other', 0);
      await copy([1, 2], 2);
      await eventually(bookmark);
      await js.streams.purge('OLD', { filter: 'old.orders' });
      await copy([], 2);
      expect(await storedData()).to.deep.equal([0, 1, 2]);
    });
  });

  it('sends a backlog without waiting for each ack', async () => {
    await start();
    await rig.fill('orders', range(500));
    const target = await behindProxy(rig.server);
    let longestRun = 0;
    target.proxy.toServer = (bytes) => {
      longestRun = Math.max(longestRun, bytes.toString('latin1').split('HPUB old.orders').length - 1);
      return bytes;
    };
    await bridge({ target: target.js }).upTo(500);
    expect(longestRun).to.be.above(1);
    expect(await storedData()).to.deep.equal(range(500));
  });

  it('keeps the order when other writers get between its copies', async () => {
    await start();
    await rig.fill('orders', range(300));
    await rig.fill('payments', range(300));
    const payments = { channel: 'payments', subject: 'old.payments' };
    const second = await rig.client('second');
    const bridges = [bridge(), bridge(payments), bridge({ via: second }), bridge({ via: second, ...payments })];
    for (const { upTo } of bridges) await upTo(300);
    const messages = await stored();
    for (const name of ['old.orders', 'old.payments']) {
      expect(messages.filter(({ subject }) => subject === name).map(({ data }) => data)).to.deep.equal(range(300));
    }
  });

  it('errors if the stream is made anew under it', async () => {
    await start();
    await rig.fill('orders', [1]);
    const { progress, upTo } = bridge();
    await upTo(1);
    await js.streams.delete('OLD');
    await js.streams.add(STREAM);
    await rig.fill('orders', [2]);
    expect(describeError(await progress.failure())).to.match(/^STREAM_RECREATED .*lost the copies/);
    expect(await held()).to.equal(0);
  });

  it('refuses a subject on which it could not find its place', async () => {
    await start();
    await js.streams.add({ name: 'JOBS', subjects: ['jobs'], retention: 'workqueue' });
    await js.streams.add({ name: 'MOVED', subjects: ['moved'], subject_transform: { src: 'moved', dest: 'there' } });
    await js.publish('old.foreign', 0);
    await copy([1], 1);
    const failure = async (options) => describeError(await bridge(options).progress.failure());
    expect(await failure({ subject: 'nowhere' })).to.match(/^STREAM_NOT_FOUND/);
    expect(await failure({ subject: 'jobs' })).to.match(/^BAD_OPTION .*workqueue/);
    expect(await failure({ subject: 'moved' })).to.match(/^BAD_OPTION .*transforms/);
    expect(await failure({ subject: 'old.foreign' })).to.match(/^BAD_RESUME .*no copy/);
    expect(await failure({ channel: 'payments' })).to.match(/^BAD_RESUME .*"payments"/);
    expect(thrown(() => bridge({ subject: 'old.*' })).code).to.equal('BAD_SUBJECT');
  });

  it('lets a durable move with nothing lost, by the steps of the manual', async () => {
    await start();
    await js.publish('old.other', 0);
    await copy([1, 2, 3, 4], 4);
    const worker = client.observe('orders', { durable: 'billing', from: 'first' });
    for (const message of (await worker.count(4)).slice(0, 2)) message.ack();
    worker.unsubscribe();

    const next = await firstValueFrom(client.stan.observe('orders', { durable: 'billing', maxInFlight: 1 }));
    const isNext = ({ headers }) => Number(headers.get('Nats-Streaming-Sequence')) >= next.seq;
    const { seq } = await firstValueFrom(js.replay('OLD', { filter: 'old.orders' }).pipe(first(isNext)));
    const position = { deliver_policy: 'by_start_sequence', opt_start_seq: seq };
    await js.consumers.add('OLD', { durable_name: 'billing', ack_policy: 'explicit', ...position });
    await js.publish('old.new', 5);
    const moved = record(js.consume('OLD', 'billing', { codec: json() }));
    await moved.count(3);
    expect(moved.data()).to.deep.equal([3, 4, 5]);
  });

  it('completes when the client drains', async () => {
    await start();
    await rig.fill('orders', range(500));
    const { progress, upTo } = bridge();
    await upTo(10);
    await client.nats.drain();
    await progress.completion();
    expect(await storedData()).to.deep.equal(range(await held()));
  });

  describe('as a command', () => {
    const run = (server, ...args) => runCommand(['bridge', '--server', server.url, ...args]);

    it('copies a list of channels, and frees its client id at Ctrl-C', async () => {
      needsPosixSignals();
      await start();
      await rig.fill('orders', [1, 2]);
      await rig.fill('payments', [3]);
      const command = run(rig.server, 'orders,payments=old.paid', '--prefix', 'old', '--client-id', 'mover');
      await command.shows('stderr', 'orders: copied up to 2');
      await command.shows('stderr', 'payments: copied up to 1');
      command.child.kill('SIGINT');
      expect((await command.ended).code).to.equal(0);
      expect((await stored()).map(({ subject }) => subject)).to.have.members(['old.orders', 'old.orders', 'old.paid']);
      expect(await rig.knows('mover')).to.be.false;
    });

    it('reads from another server than that of JetStream', async () => {
      rig = await testStan();
      const server = await testServer({ jetstream: true });
      js = jetstream(await connected(server));
      await js.streams.add(STREAM);
      await rig.fill('orders', [1, 2]);
      await run(server, 'orders=old.orders', '--source', rig.server.url).shows('stderr', 'copied up to 2');
      expect(await storedData()).to.deep.equal([1, 2]);
    });

    it('names what is wrong', async () => {
      await start();
      const faults = [
        [['orders=old.a', '--cluster', 'typo'], 1, 'cluster id "typo"'],
        [['orders=old.a', '--client-id', 'a.b'], 2, '"a.b"'],
        [['a/b=old.a'], 2, 'channel "a/b"'],
        [['a=old.a', 'b=old.a'], 2, 'Each needs its own'],
        [['orders'], 1, 'No stream stores "orders"'],
      ];
      for (const [args, exitCode, words] of faults) {
        const { code, stderr } = await run(rig.server, ...args).ended;
        expect(stderr).to.include(words);
        expect(code, stderr).to.equal(exitCode);
      }
    });

    it('ends up with each message once and in order, with links cut and the bridge killed at random', async function () {
      this.timeout(180_000);
      await start();
      const proxy = await testProxy(rig.server.port);
      const launch = () => run(proxy, 'orders=old.orders', '--client-id', 'mover');
      let command = launch();
      const faults = {
        cut: () => proxy.cut(),
        forget: () => rig.forget('mover'),
        async kill() {
          command.child.kill('SIGKILL');
          await command.ended;
          command = launch();
        },
      };
      const plan = range(15).map((round) => [Math.random(), Object.keys(faults)[round % 3]]);
      let total = 0;
      for (const [chance, fault] of plan.sort(([a], [b]) => a - b)) {
        await rig.fill('orders', range(200, total));
        // Each fault falls into a batch that is being copied.
        await eventually(async () => (await held()) > total || command.child.exitCode !== null, 3000);
        total += 200;
        await sleep(20 * chance);
        await faults[fault]();
      }
      await eventually(async () => (await held()) >= total || command.child.exitCode !== null, 3000);
      if (command.child.exitCode !== null) expect.fail((await command.ended).stderr);
      expect(await storedData(), plan.join(' ')).to.deep.equal(range(total));
    });
  });
});
