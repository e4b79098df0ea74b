import { expect } from 'chai';
import sinon from 'sinon';
import { NEVER, share, Subject, tap } from 'rxjs';
import { createClient, json, text } from 'reactive-nats';
import { boundedMap, bufferMonitor } from 'reactive-nats/operators';
import { afterTest } from '../support/cleanup.js';
import { connected, testClient } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { range, record, thrown } from '../support/record.js';
import { scriptedTransport } from '../support/scripted-transport.js';
import { monitor, sharedServer, subscribedSubjects } from '../support/servers.js';

describe('observe', () => {
  const server = sharedServer();

  it('sends nothing before the first subscriber, and UNSUB after the last', async () => {
    const nats = testClient({ servers: server.url });
    const source$ = nats.observe('a', { codec: text });
    const shared$ = nats.observe('b').pipe(share());
    expect((await monitor(server, 'connz')).num_connections).to.equal(0);

    const [first, second, third, fourth] = [source$, source$, shared$, shared$].map(record);
    const subscribed = () => nats.flush().then(() => subscribedSubjects(server));
    expect(await subscribed()).to.eql(['a', 'a', 'b']);
    first.unsubscribe();
    third.unsubscribe();
    nats.publish('a', 'on');
    expect(await subscribed()).to.eql(['a', 'b']);
    expect([first.data(), second.data()]).to.eql([[], ['on']]);
    expect(nats.stats()).to.deep.include({ inMessages: 1, inBytes: 2, outMessages: 1, outBytes: 2, outboxBytes: 0 });
    expect(nats.stats().subscriptions[0]).to.include({ subject: 'a', received: 1 });
    second.unsubscribe();
    fourth.unsubscribe();
    expect(await subscribed()).to.eql([]);
  });

  it('holds a stalled consumer to its limit, while another gets everything', async () => {
    const nats = await connected(server);
    const buffer = bufferMonitor();
    record(
      nats.observe('a').pipe(boundedMap(() => NEVER, { maxMessages: 100, overflow: 'drop-oldest', monitor: buffer })),
    );
    const other = record(nats.observe('a', { codec: json() }));
    range(10_000).forEach((n) => nats.publish('a', n));
    await nats.flush();
    expect(buffer.stats()).to.include({ delivered: 1, pending: 100, maxPending: 100, dropped: 9899 });
    expect(other.data()).to.eql(range(10_000));
  });

  it("keeps a subscriber's failure from the others in the same chunk, and still answers PING", async () => {
    const transport = scriptedTransport();
    const nats = testClient({ servers: server.url, transport });
    const fail = () => {
      throw new Error('user code');
    };
    const broken = [
      nats.observe('a').pipe(tap(fail)),
      nats.observe('a', { codec: { decode: fail }, onDecodeError: 'error' }),
      nats.observe('a', { codec: { decode: fail }, onDecodeError: fail }),
    ].map(record);
    const sound = record(nats.observe('a', { codec: text }));
    await nats.flush();
    const [link] = transport.links;
    link.receive(
      range(3)
        .flatMap((n) => range(4, 1).map((sid) => `MSG a ${sid} 1\r\n${n}\r\n`))
        .join('') + 'PING\r\n',
    );
    expect(sound.data()).to.eql(['0', '1', '2']);
    for (const { error } of broken) expect(error.message).to.contain('user code');
    expect(link.written).to.contain('PONG');
  });

  it('skips a message that cannot be decoded, and reports its subject and bytes', async () => {
    const nats = await connected(server);
    const heard = [];
    const streams = [undefined, (error) => heard.push(error)].map((onDecodeError) =>
      record(nats.observe('a.*', { codec: json(), onDecodeError })),
    );
    for (const [token, payload] of Object.entries({ good: '1', bad: '{', fine: '3' }))
      nats.publish(`a.${token}`, payload);
    await nats.flush();
    for (const stream of streams) expect(stream.data()).to.eql([1, 3]);
    expect([nats.events.values.length, heard.length]).to.eql([1, 1]);
    for (const report of [nats.events.values[0], heard[0]])
      expect(report).to.deep.include({ subject: 'a.bad', bytes: Uint8Array.of(123) });
  });

  it('warns once per 5 s when nobody listens for the loss', async () => {
    const clock = sinon.useFakeTimers({ toFake: ['Date'] });
    const warn = sinon.stub(console, 'warn');
    const nats = createClient({ servers: server.url });
    afterTest(() => nats.close());
    record(nats.observe('a', { codec: json() }));
    for (const [pause, warnings] of [
      [0, 1],
      [4999, 1],
      [1, 2],
    ]) {
      clock.tick(pause);
      nats.publish('a', '{');
      await nats.flush();
      expect(warn.callCount).to.equal(warnings);
    }
    expect(warn.firstCall.args[0]).to.contain('"a" cannot be decoded');
  });

  it('gives 300 messages of 400 KB whole, however the network cuts them', async () => {
    const nats = await connected(await testProxy(server.port), { debug: false });
    const publisher = await connected(server, { debug: false });
    const messages = record(nats.observe('big'));
    await nats.flush();
    const payload = (n) => Buffer.alloc(400_000 + n * 7, `${n},`);
    for (const n of range(300)) {
      publisher.publish('big', payload(n));
      if (n % 20 === 19) await messages.count(n + 1);
    }
    expect(messages.values.every((message, n) => payload(n).equals(message.data))).to.equal(true);
  });

  it('keeps each payload valid, and apart from the chunk that it came in', async () => {
    const nats = await connected(server);
    const messages = record(nats.observe('a'));
    range(2000).forEach((n) => nats.publish('a', new Uint8Array(n % 300).fill(n)));
    for (const [n, { data, size }] of (await messages.count(2000)).entries()) {
      expect(Buffer.alloc(n % 300, n).equals(data) && size === n % 300).to.equal(true);
      expect(data.buffer.byteLength).to.be.at.most(8 * size + 2);
    }
  });

  it('reports a corrupt frame, and goes on with a new link', async () => {
    const proxy = await testProxy(server.port);
    const nats = await connected(proxy);
    const statuses = record(nats.status$);
    const messages = record(nats.observe('a', { codec: text }));
    proxy.toClient = (bytes) => String(bytes).replace('MSG a 1 3', 'MSG a 1 2');
    nats.publish('a', 'bad');
    expect((await statuses.find((status) => status.error)).error.code).to.equal('PROTOCOL');
    expect((await nats.events.find((event) => event.type === 'gap')).message).to.contain('a message of the wrong size');
    nats.publish('a', 'good');
    await messages.count(1);
    expect(messages.data()).to.eql(['good']);
  });

  it('lets timers run during a backlog', async () => {
    const nats = await connected(server, { debug: false });
    const seenByTimer = new Set();
    let seen = 0;
    const timer = setInterval(() => seenByTimer.add(seen), 1);
    afterTest(() => clearInterval(timer));
    const busy = () => {
      for (const end = performance.now() + 0.005; performance.now() < end;);
      seen++;
    };
    const messages = record(nats.observe('a').pipe(tap(busy)));
    for (let n = 0; n < 100_000; n++) nats.publish('a', 'sixteen bytes ..');
    await messages.count(100_000);
    const marks = [0, ...seenByTimer, seen];
    expect(Math.max(...marks.slice(1).map((mark, index) => mark - marks[index]))).to.be.below(10_000);
  });

  it('completes at max, where the server stops too', async () => {
    const nats = await connected(server);
    const one = record(nats.observe('a', { max: 3, codec: json() }));
    [0, '{', 2, 3, 4].forEach((value) => nats.publish('a', value));
    await one.completion();
    await nats.flush();
    expect([one.data(), nats.stats().inMessages, nats.stats().subscriptions]).to.eql([[0, 2], 3, []]);

    const several = record(nats.observe(['a', '*'], { max: 3 }));
    ['a', 'b', 'a', 'b'].forEach((subject) => nats.publish(subject));
    expect((await several.completion()).map((message) => message.subject)).to.eql(['a', 'b', 'a']);
  });

  it('times out on the first message only', async () => {
    const nats = await connected(server);
    const clock = sinon.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    const [silent, heard] = ['silent', 'a'].map((subject) => record(nats.observe(subject, { timeout: 100 })));
    nats.publish('a');
    await heard.count(1);
    clock.tick(100);
    clock.restore();
    expect([silent.error.code, heard.error]).to.eql(['TIMEOUT', undefined]);
  });

  it('delivers what is in flight on drainOn, and then completes', async () => {
    const nats = await connected(server);
    const drainOn = new Subject();
    const messages = record(nats.observe(['a', 'b'], { drainOn }));
    range(1000).forEach(() => nats.publish('a'));
    drainOn.next();
    nats.publish('b');
    expect(await messages.completion()).to.have.length(1000);
    expect(await subscribedSubjects(server)).to.eql([]);
  });

  it('refuses a bad option at the call', () => {
    const nats = testClient({ servers: server.url });
    for (const options of [
      { max: 0 },
      { max: 1.5 },
      { timeout: -1 },
      { timeout: 2 ** 31 },
      { codec: json },
      { onDecodeError: 'ignore' },
    ]) {
      expect(thrown(() => nats.observe('a', options)).code).to.equal('BAD_OPTION');
    }
  });
});
