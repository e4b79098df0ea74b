import { expect } from 'chai';
import { json, ServiceError, text } from 'reactive-nats';
import { catchError, EMPTY, finalize, firstValueFrom, map, NEVER, of, Subject, throwError } from 'rxjs';
import sinon from 'sinon';
import { connected, officialClient } from '../support/clients.js';
import { range, record, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { gate } from '../support/states.js';

describe('serve', () => {
  const server = sharedServer();
  let nats, caller;
  beforeEach(async () => ([nats, caller] = [await connected(server), await connected(server)]));

  async function serving(handler, options = {}) {
    const run = record(nats.serve('work', handler, { codec: text, ...options }));
    await nats.flush();
    return run;
  }

  /** The reply's text, or the error. */
  const ask = (data = '') =>
    firstValueFrom(
      caller.request('work', data, { codec: text, timeout: Infinity }).pipe(
        map((reply) => reply.data),
        catchError((error) => of(error)),
      ),
    );

  /** Resolves when the responder has read all these requests. */
  async function askAll(payloads) {
    const replies = Promise.all(payloads.map((payload) => ask(payload)));
    await caller.flush();
    await nats.flush();
    return { replies };
  }

  it('subscribes only while it is subscribed', async () => {
    const responder$ = nats.serve('work', () => 'yes');
    await nats.flush();
    expect((await ask()).code).to.equal('NO_RESPONDERS');
    const run = record(responder$);
    await nats.flush();
    expect(await ask()).to.equal('yes');
    run.unsubscribe();
    await nats.flush();
    expect((await ask()).code).to.equal('NO_RESPONDERS');
    expect(run.values).to.eql([]);
  });

  it("answers with a value, a Promise's or an Observable's first", async () => {
    const results = { value: [1, 2], nothing: undefined, promise: Promise.resolve('p'), observable: of('o', 'more') };
    await serving(({ data }) => results[data]);
    expect(await Promise.all(Object.keys(results).map((kind) => ask(kind)))).to.eql(['[1,2]', '', 'p', 'o']);
  });

  for (const [fault, fail, message] of [
    ['throws', () => expect.fail('two\r\nlines'), 'two lines'],
    ['rejects', () => Promise.reject('plain text'), 'plain text'],
    ['errors', () => throwError(() => new Error('')), 'Error'],
    ['completes empty', () => EMPTY, 'without a reply'],
    ['returns what cannot be encoded', () => new Map(), 'cannot be encoded'],
    ['returns too much', async () => new Uint8Array(2 ** 21), 'max_payload'],
  ]) {
    it(`answers 500 when the handler ${fault}, reports it, and goes on`, async () => {
      await serving(({ data }) => (data === 'bad' ? fail() : data));
      const error = await ask('bad');
      expect(error.status).to.equal(500);
      expect(error.message).to.include(message);
      expect(await ask('good')).to.equal('good');
      expect(nats.events.values.map(({ type, subject }) => [type, subject])).to.eql([['handler-error', 'work']]);
    });
  }

  it("passes on a ServiceError's status, and 1,000 characters of its text", async () => {
    await serving(({ data }) => Promise.reject(new ServiceError(404, data)));
    for (const length of [1000, 1001]) {
      expect(await ask('x'.repeat(length))).to.include({ status: 404, message: 'x'.repeat(1000) });
    }
    expect(nats.events.values).to.eql([]);
  });

  it('answers 400 to what it cannot decode, and tells onError', async () => {
    const onError = sinon.fake();
    await serving(({ data }) => `${data}`, { codec: json(), replyCodec: json(), onError });
    expect((await ask('{')).status).to.equal(400);
    expect(await ask('1')).to.equal('"1"');
    expect(onError.args.map(([error, subject]) => [error.status, subject])).to.eql([[400, 'work']]);
  });

  it('outlives an onError that throws', async () => {
    await serving(() => expect.fail('handler'), { onError: () => expect.fail('onError') });
    expect([(await ask()).message, (await ask()).message]).to.eql(['handler', 'handler']);
    expect(nats.events.values[0].error.message).to.equal('onError');
  });

  it('handles a message without a reply subject, and reports its failure', async () => {
    await serving(() => Promise.reject(new ServiceError(404, 'unheard')));
    caller.publish('work');
    expect((await nats.events.count(1))[0].message).to.include('unheard');
  });

  for (const concurrency of [undefined, 3]) {
    it(`runs ${concurrency ?? 1} at a time with concurrency ${concurrency}`, async () => {
      const release = gate();
      const handler = sinon.fake(() => release);
      await serving(handler, { concurrency });
      const { replies } = await askAll(range(5));
      expect(handler.callCount).to.equal(concurrency ?? 1);
      release.open('done');
      expect(await replies).to.eql(range(5).fill('done'));
    });
  }

  for (const [limits, expected] of [
    [{ maxMessages: 2 }, ['a', 'b', 'c', 503]],
    [{ maxBytes: 2 }, ['a', 'b', 'c', 503]],
    [{ maxMessages: 2, overflow: 'drop-oldest' }, ['a', 503, 'c', 'd']],
  ]) {
    it(`answers 503 past ${JSON.stringify(limits)}, and goes on`, async () => {
      const release = gate();
      await serving(({ data }) => release.then(() => data), limits);
      const { replies } = await askAll(['a', 'b', 'c', 'd']);
      release.open();
      expect((await replies).map((reply) => reply.status ?? reply)).to.eql(expected);
      expect(await ask('e')).to.equal('e');
    });
  }

  it('gives each request to one member of a queue group', async () => {
    const handlers = [sinon.fake(), sinon.fake()];
    for (const handler of handlers) await serving(handler, { queue: 'workers' });
    await (
      await askAll(range(100))
    ).replies;
    expect(handlers[0].callCount + handlers[1].callCount).to.equal(100);
    expect(handlers.map((handler) => handler.called)).to.eql([true, true]);
  });

  for (const how of ['drain()', 'drainOn']) {
    it(`answers all 50 requests that wait for a slow handler at ${how}`, async () => {
      const [release, drainOn] = [gate(), new Subject()];
      const run = await serving(({ data }) => release.then(() => data), { drainOn });
      const { replies } = await askAll(range(50));
      const draining = how === 'drain()' ? nats.drain() : drainOn.next();
      await nats.flush();
      expect((await ask()).code).to.equal('NO_RESPONDERS');
      release.open();
      expect((await replies).map(Number)).to.eql(range(50));
      await Promise.all([draining, run.completion()]);
    });
  }

  it("unsubscribes from a handler's Observable when the client closes", async () => {
    const ended = sinon.fake();
    const run = await serving(() => NEVER.pipe(finalize(ended)));
    await askAll(['a']);
    await nats.close();
    expect([run.completed, ended.called]).to.eql([true, true]);
  });

  it('throws at the call for bad arguments', () => {
    expect(thrown(() => nats.serve('a b', () => '')).code).to.equal('BAD_SUBJECT');
    expect(thrown(() => nats.serve('a')).code).to.equal('BAD_OPTION');
    for (const options of [{ concurrency: 0 }, { onError: true }, { onDrop: true }]) {
      expect(thrown(() => nats.serve('a', () => '', options)).code).to.equal('BAD_OPTION');
    }
  });

  it('answers the official client', async () => {
    await serving(({ data }) => data || expect.fail('Empty'));
    const official = await officialClient(server);
    expect((await official.request('work', 'theirs')).string()).to.equal('theirs');
    expect((await official.request('work')).headers.get('Nats-Service-Error-Code')).to.equal('500');
  });
});
