import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect } from 'chai';
import { connect, text } from 'reactive-nats';
import { catchError, finalize, firstValueFrom, map, NEVER } from 'rxjs';
import sinon from 'sinon';
import { connected, testClient } from '../support/clients.js';
import { fakeTime } from '../support/fake-time.js';
import { testProxy } from '../support/proxy.js';
import { record, rejection } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { gate, inState } from '../support/states.js';

// Mocha fails a test that leaves an unhandled rejection.
describe('an interruption', () => {
  const server = sharedServer();
  let proxy;
  beforeEach(async () => (proxy = await testProxy(server.port)));

  /** Cuts the link in place of the next bytes from the server that hold `word`. */
  function cutAt(word) {
    proxy.toClient = (bytes) => {
      if (!bytes.includes(word)) return bytes;
      proxy.toClient = (later) => later;
      proxy.cut();
      return '';
    };
  }

  for (const word of ['INFO', 'PONG']) {
    it(`before the handshake's ${word} rejects connect(), and makes createClient() dial again`, async () => {
      cutAt(word);
      expect((await rejection(connect({ servers: proxy.url }))).code).to.equal('CONNECTION');
      cutAt(word);
      const nats = await connected(proxy);
      expect(nats.events.values.map((event) => event.type)).to.eql(['dial-failed']);
      expect(proxy.dials).to.equal(3);
    });
  }

  it('of a request whose reply is lost times it out, and does not send it again', async () => {
    const clock = fakeTime();
    const handler = sinon.fake.returns('lost');
    const responder = await connected(server);
    record(responder.serve('once', handler));
    await responder.flush();
    const nats = await connected(proxy);
    cutAt('lost');
    const reply = record(nats.request('once'));
    await inState(nats, 'reconnecting');
    await nextTurn();
    await nats.reconnect();
    await clock.tickAsync(5000);
    expect(reply.error.code).to.equal('TIMEOUT');
    await nats.flush();
    await responder.flush();
    expect(handler.callCount).to.equal(1);
    expect(nats.stats().pendingRequests).to.equal(0);
  });

  it('of a request still lets a later reply arrive on the new link', async () => {
    const [asked, release] = [gate(), gate()];
    const responder = await connected(server);
    record(
      responder.serve('late', () => {
        asked.open();
        return release;
      }),
    );
    await responder.flush();
    const nats = await connected(proxy);
    const reply = record(nats.request('late', '', { codec: text, timeout: Infinity }));
    await asked;
    proxy.cut();
    await inState(nats, 'reconnecting');
    await nats.flush();
    release.open('here');
    await reply.completion();
    expect(reply.data()).to.eql(['here']);
  });

  it('of a drain rejects it if publishes are in doubt', async () => {
    const nats = await connected(proxy);
    const seen = record(nats.observe('a'));
    nats.publish('unconfirmed');
    cutAt('PONG');
    expect((await rejection(nats.drain())).code).to.equal('CONNECTION');
    expect(seen.completed).to.equal(true);
    await inState(nats, 'closed');
  });

  for (const spared of [0, 1, 2]) {
    it(`of a drain after ${spared} round trips lets it resolve if nothing is in doubt`, async () => {
      const nats = await connected(proxy);
      nats.publish('confirmed');
      await nats.flush();
      let pongs = 0;
      proxy.toClient = (bytes) => {
        if (!bytes.includes('PONG') || pongs++ !== spared) return bytes;
        proxy.cut();
        return '';
      };
      await nats.drain();
      expect(pongs).to.be.above(spared);
    });
  }

  it('by a drain lets a handler make a request of its own', async () => {
    const [asked, release] = [gate(), gate()];
    const other = await connected(server);
    record(other.serve('inner', () => 'inner answer'));
    const nats = await connected(server);
    const outer = async () => {
      asked.open();
      await release;
      return (await firstValueFrom(nats.request('inner'))).data;
    };
    const serving = record(nats.serve('outer', outer));
    const ending = record(nats.observe('ends.first'));
    await nats.flush();
    const reply = firstValueFrom(other.request('outer', '', { codec: text }).pipe(map(({ data }) => data)));
    await asked;
    const draining = nats.drain();
    await ending.completion();
    release.open();
    expect(await reply).to.equal('inner answer');
    await draining;
    expect(serving.completed).to.equal(true);
  });

  for (const [obstacle, cause, arrange] of [
    [
      'a handler is stuck',
      'handlers',
      (nats) =>
        new Promise((asked) => {
          record(
            nats.serve('stuck', () => {
              asked();
              return NEVER;
            }),
          );
          nats.publish('stuck');
        }),
    ],
    ['the server is mute', 'the server', () => proxy.swallow()],
    [
      'the client is reconnecting',
      'a connection',
      async (nats) => {
        proxy.refuse();
        await inState(nats, 'reconnecting');
        nats.publish('a');
      },
    ],
  ]) {
    it(`by a drain's deadline closes on time while ${obstacle}`, async () => {
      const clock = fakeTime();
      const nats = await connected(proxy);
      await arrange(nats);
      const statuses = record(nats.status$);
      const draining = rejection(nats.drain({ timeout: 1000 }));
      await clock.tickAsync(999);
      expect(statuses.values.at(-1).state).to.equal('draining');
      await clock.tickAsync(1);
      expect(statuses.values.at(-1).state).to.equal('closed');
      expect(await draining)
        .to.include({ code: 'TIMEOUT' })
        .and.have.property('message')
        .that.includes(cause);
      expect(clock.countTimers()).to.equal(0);
    });
  }

  it('by close() fails a request that is made as another fails', async () => {
    const nats = await connected(server);
    record(nats.observe('unanswered'));
    const retried = record(nats.request('unanswered').pipe(catchError(() => nats.request('unanswered'))));
    await nats.close();
    expect(retried.error?.code).to.equal('CLOSED');
  });

  it('by a finalize callback that throws reaches no other stream', async () => {
    const logged = sinon.stub(console, 'error');
    const nats = testClient({ servers: server.url });
    const breaking = (source$) => source$.pipe(finalize(() => expect.fail('finalize'))).subscribe({ error() {} });
    record(nats.observe('unanswered'));
    record(nats.serve('failing', () => expect.fail('handler')));
    const waiting = record(nats.request('unanswered', '', { timeout: Infinity }));
    for (const subject of ['nobody', 'failing', 'unanswered']) breaking(nats.request(subject, '', { timeout: 200 }));
    expect((await record(nats.request('unanswered', '', { timeout: 200 })).failure()).code).to.equal('TIMEOUT');
    expect(waiting.error).to.equal(undefined);

    [nats.observe('a'), nats.request('unanswered'), nats.status$].forEach(breaking);
    const last = record(nats.observe('a'));
    await nats.close();
    expect([last.completed, nats.events.completed, waiting.error.code]).to.eql([true, true, 'CLOSED']);
    expect(nats.stats().reconnects).to.equal(0);
    expect(logged.called).to.equal(true);
  });
});
