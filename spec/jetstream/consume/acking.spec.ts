import { expect } from 'chai';
import { defer, NEVER, Subject, take, tap, timer } from 'rxjs';
import { json } from 'reactive-nats';
import { acking, jetstream } from 'reactive-nats/jetstream';
import { connected } from '../../support/clients.js';
import { testProxy } from '../../support/proxy.js';
import { eventually, range, record, rejection } from '../../support/record.js';
import { isAtLeast, sharedServer } from '../../support/servers.js';
import { all, behindProxy, seqs } from '../../support/streams.js';
import { MS, testWorker } from './test-worker.js';

describe('acking', () => {
  const server = sharedServer({ jetstream: true });
  const worker = (count, config = {}) => testWorker(server, count, config);

  it('acks what finishes, and naks and reports what fails', async () => {
    const { nats, consume, settled } = await worker(3);
    const handler = ({ seq, deliveries }) => {
      if (seq === 1 && deliveries === 1) throw new Error('first try');
      return seq === 2 && deliveries === 1 ? Promise.reject(new Error('first try')) : timer(1);
    };
    const handled = record(consume().pipe(acking(handler)));
    await settled();
    expect(handled.values.map((m) => `${m.seq}/${m.deliveries}`)).to.have.members(['1/2', '2/2', '3/1']);
    expect(nats.events.ofType('handler-error')).to.have.length(2);
  });

  it("keeps to each step of the consumer's backoff, and to nakDelay where that is given", async () => {
    async function gaps(options, backoff) {
      const { consume } = await worker(1, { max_deliver: 3, backoff });
      const failures = new Subject();
      const times = record(failures);
      const fail = () => Promise.reject(new Error('the relay is down'));
      record(consume().pipe(acking(fail, { ...options, onError: () => failures.next(Date.now()) })));
      const [first, second, third] = await times.count(3);
      return [second - first, third - second];
    }
    const [first, second] = await gaps({}, [400 * MS, 900 * MS]);
    expect(first).to.be.at.least(390);
    expect(second).to.be.at.least(890);
    // An hour would outlast the test.
    await gaps({ nakDelay: 0 }, [3_600_000 * MS]);
  });

  it('terminates with a reason, which a server from 2.10.4 puts in its advisory', async () => {
    const { nats, name, consume, settled } = await worker(2);
    const advisories = record(nats.observe(`$JS.EVENT.ADVISORY.CONSUMER.MSG_TERMINATED.${name}.w`, { codec: json() }));
    const [first, second] = await record(consume()).count(2);
    first.term('unknown\r\npart 温度');
    second.term(new Error('x'.repeat(2_000_000)));
    await settled();
    const reasons = (await advisories.count(2)).map(({ data }) => data.reason);
    expect(reasons).to.eql(
      isAtLeast(server, '2.10.4') ? ['unknown\r\npart 温度', 'x'.repeat(1000)] : [undefined, undefined],
    );
  });

  for (const [older, disguise] of [
    ['the connected server', (said) => said.replace(/"version":"[^"]*"/, '"version":"2.10.3"')],
    ['the server behind it', (said) => said.replaceAll('"ts":', '"xx":')],
  ]) {
    it(`leaves the reason out where ${older} would ignore the whole term`, async () => {
      const { name } = await worker(1);
      const proxy = await testProxy(server.port);
      let written = '';
      proxy.toClient = (bytes) => disguise(bytes.toString());
      proxy.toServer = (bytes) => {
        written += bytes;
        return bytes;
      };
      const nats = await connected(proxy);
      const [message] = await record(jetstream(nats).consume(name, 'w')).count(1);
      message.term('unknown part');
      await nats.flush();
      expect(written).to.include('+TERM\r\n');
    });
  }

  it('keeps prefetched messages from their ack wait', async () => {
    const { consume, info } = await worker(12, { ack_wait: 900 * MS });
    const handled = record(consume().pipe(acking(() => timer(200))));
    expect(seqs(await handled.count(12))).to.eql(range(12, 1));
    expect((await info()).delivered.consumer_seq).to.equal(12);
  });

  it('runs no more handlers than its concurrency, and hands back what waits on teardown', async () => {
    const { consume, info } = await worker(10);
    const started = [];
    const handled = record(
      consume({ maxInFlight: 10 }).pipe(
        acking(
          ({ seq }) => {
            started.push(seq);
            return NEVER;
          },
          { concurrency: 3 },
        ),
      ),
    );
    await eventually(async () => (await info()).num_pending === 0);
    handled.unsubscribe();
    expect(started).to.eql([1, 2, 3]);
    expect(seqs(await record(consume()).count(7))).to.have.members(range(7, 4));
  });

  it('lets a drain finish and acknowledge what was pulled, and pull no more', async () => {
    const { name, info } = await worker(100);
    const { nats, js } = await behindProxy(server);
    let arrived = 0;
    let drained;
    const handled = record(
      js.consume(name, 'w', { maxInFlight: 20 }).pipe(
        tap(() => arrived++),
        acking(async () => {
          // The server drops what it has yet to send when a drain begins, and delivers that again after the ack wait.
          await eventually(() => arrived >= 20);
          drained ??= nats.drain();
          return timer(5);
        }),
      ),
    );
    await handled.completion();
    await drained;
    await eventually(async () => (await info()).num_ack_pending === 0);
    expect(seqs(handled.values)).to.eql(range(20, 1));
    expect((await info()).delivered.stream_seq).to.equal(20);
  });

  it('runs the Observable that an async handler gives, and a generator, before it acks', async () => {
    const { consume } = await worker(2);
    const done = [];
    const cold = async ({ seq }) => defer(async () => done.push(seq));
    async function* generator({ seq }) {
      yield seq;
      done.push(seq);
    }
    await record(consume().pipe(acking((message) => (message.seq === 1 ? cold : generator)(message)))).count(2);
    expect(done).to.eql([1, 2]);
  });

  it('does not ack for a handler whose stream is completed by the close', async () => {
    const { name, info } = await worker(1);
    const { nats, js } = await behindProxy(server);
    const handled = record(js.consume(name, 'w').pipe(acking(() => nats.observe('approval').pipe(take(1)))));
    await eventually(() => nats.sent.some((line) => line.startsWith('SUB approval')));
    await nats.close();
    expect([handled.values, nats.sent.filter((line) => line.includes('$JS.ACK'))]).to.eql([[], []]);
    expect((await info()).num_ack_pending).to.equal(1);
  });

  it('completes on close, and refuses messages that cannot be acked', async () => {
    const { nats, js, name, consume } = await worker(1);
    expect((await rejection(all(js.replay(name).pipe(acking(() => {}))))).code).to.equal('BAD_OPTION');
    await record(
      consume().pipe(
        acking(() => {
          void nats.close();
          return NEVER;
        }),
      ),
    ).completion();
  });
});
