import { expect } from 'chai';
import { json, text } from 'reactive-nats';
import { freePort } from 'reactive-nats/testing';
import { connected, testClient } from '../support/clients.js';
import { fakeTime } from '../support/fake-time.js';
import { record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';

describe('requestMany', () => {
  const server = sharedServer();
  let clock;
  beforeEach(() => (clock = fakeTime()));

  /** Starts a request. `answer` sends replies to it, and resolves when they have arrived. */
  async function asking(options = {}) {
    const nats = await connected(server);
    const requests = record(nats.observe('survey'));
    const replies = record(nats.requestMany('survey', '', { codec: text, ...options }));
    const [request] = await requests.count(1);
    const answer = (...payloads) => {
      for (const payload of payloads) request.respond(payload);
      return nats.flush();
    };
    const openAfter = async (time) => {
      await clock.tickAsync(time);
      return !replies.completed;
    };
    return { nats, request, replies, answer, openAfter };
  }

  for (const noMux of [false, true]) {
    it(`collects replies until its timeout, and then completes${noMux ? ', under noMux' : ''}`, async () => {
      const { nats, replies, answer, openAfter } = await asking({ noMux });
      await answer('a', '', 'c');
      expect([await openAfter(4999), await openAfter(1)]).to.eql([true, false]);
      expect(replies.data()).to.eql(['a', '', 'c']);
      expect(nats.stats().pendingRequests).to.equal(0);
      expect(nats.stats().subscriptions).to.have.length(noMux ? 1 : 2);
    });
  }

  it('completes empty when a responder says nothing', async () => {
    expect(await (await asking({ timeout: 100 })).openAfter(100)).to.equal(false);
  });

  it('starts its stall timer at the first reply, and anew at each', async () => {
    const { answer, openAfter } = await asking({ stall: 100 });
    expect(await openAfter(1000)).to.equal(true);
    await answer('a');
    expect(await openAfter(99)).to.equal(true);
    await answer('b');
    expect([await openAfter(99), await openAfter(1)]).to.eql([true, false]);
  });

  it('does not let a stall timer outlast its timeout', async () => {
    const { nats, answer, openAfter } = await asking({ stall: 1000, timeout: 100 });
    await answer('a');
    expect(await openAfter(100)).to.equal(false);
    await nats.close();
    expect(clock.countTimers()).to.equal(0);
  });

  for (const [end, options] of [
    ['max', { max: 2 }],
    ['an empty reply', { until: 'empty' }],
    ['a reply that passes its test', { until: ({ size }) => size === 0 }],
  ]) {
    it(`completes at ${end}`, async () => {
      const { replies, answer } = await asking(options);
      await answer('a', 'b', '', 'c');
      expect([replies.data(), replies.completed]).to.eql([['a', 'b'], true]);
    });
  }

  it('reports an error reply and an undecodable one, and goes on', async () => {
    const { nats, request, replies, answer } = await asking({ codec: json() });
    request.respond('', { headers: { 'Nats-Service-Error': 'Down', 'Nats-Service-Error-Code': '500' } });
    await answer('{', '1');
    expect(replies.data()).to.eql([1]);
    expect(nats.events.values.map((event) => event.type)).to.eql(['handler-error', 'decode-error']);
  });

  it('errors for an undecodable reply if told to, and when until throws', async () => {
    const strict = await asking({ codec: json(), onDecodeError: 'error' });
    await strict.answer('{');
    expect(strict.replies.error.code).to.equal('DECODE');
    const failing = await asking({ until: () => expect.fail('until') });
    await failing.answer('a');
    expect(failing.replies.error.message).to.equal('until');
  });

  it('errors with NO_RESPONDERS', async () => {
    expect((await record((await connected(server)).requestMany('nobody')).failure()).code).to.equal('NO_RESPONDERS');
  });

  it('errors with TIMEOUT if it could never be sent', async () => {
    const nats = testClient({ servers: `127.0.0.1:${await freePort()}` });
    const replies = record(nats.requestMany('survey', '', { timeout: 100 }));
    await clock.tickAsync(100);
    expect(replies.error.code).to.equal('TIMEOUT');
  });

  it('errors with CLOSED when the client closes, also after a reply', async () => {
    const { nats, replies, answer } = await asking();
    await answer('a');
    await nats.close();
    expect(replies.error.code).to.equal('CLOSED');
  });

  it('throws at the call for bad options', () => {
    const nats = testClient({ servers: server.url });
    for (const options of [{ max: 0 }, { stall: 0 }, { until: 'never' }]) {
      expect(thrown(() => nats.requestMany('a', '', options)).code).to.equal('BAD_OPTION');
    }
  });
});
