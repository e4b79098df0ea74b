import { readFileSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { service } from 'reactive-nats/services';
import { firstValueFrom } from 'rxjs';
import { connected, testClient } from '../support/clients.js';
import { eventually, range, record } from '../support/record.js';
import { subscribedSubjects, testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';

const denying = (subjects) =>
  `authorization { users: [{ user: u, password: p, permissions: { subscribe: { deny: ${JSON.stringify(subjects)} } } }] }`;
const USER = { user: 'u', pass: 'p' };
const subjectsOf = (nats) =>
  nats
    .stats()
    .subscriptions.map(({ subject }) => subject)
    .sort();

describe("the client's subscriptions are the server's", () => {
  it('after max, also for messages that come through an import', async () => {
    const server = await testServer({
      config: `accounts {
        SITE { users: [{ user: site, password: p }], exports: [{ stream: "jobs.>" }] }
        APP { users: [{ user: u, password: p }], imports: [{ stream: { account: SITE, subject: "jobs.>" } }] }
      }`,
    });
    const [site, nats] = [await connected(server, { user: 'site', pass: 'p' }), await connected(server, USER)];
    const seen = record(nats.observe('jobs.new', { queue: 'q', max: 1 }));
    await nats.flush();
    site.publish('jobs.new');
    await seen.completion();
    await nats.flush();
    expect(await subscribedSubjects(server)).to.eql([]);
  });

  it('under a max that the server cannot read', async () => {
    const nats = await connected(await testServer());
    const streams = [999_999_999, 1e9, Number.MAX_SAFE_INTEGER, 1e21].map((max) => record(nats.observe('a', { max })));
    nats.publish('a');
    await nats.flush();
    expect(streams.map((seen) => seen.values.length)).to.eql([1, 1, 1, 1]);
  });

  it('at max_subscriptions, where the reply inbox fails its requests and is tried again', async () => {
    const server = await testServer({ config: 'max_subscriptions: 2' });
    const [nats, responder] = [await connected(server), await connected(server)];
    record(responder.serve('work', () => 'done'));
    await responder.flush();
    const held = ['a', 'b'].map((subject) => record(nats.observe(subject)));
    const error = await record(nats.request('work', '', { timeout: Infinity })).failure();
    expect(error.code).to.equal('SERVER');
    expect(error.message).to.include('_INBOX').and.include('max_subscriptions');
    held[0].unsubscribe();
    expect((await firstValueFrom(nats.request('work'))).size).to.equal(4);
    expect(held[1].error).to.equal(undefined);
  });

  it('when a new link has less room, where the oldest stay', async () => {
    const server = await testServer({ config: 'max_subscriptions: 3' });
    const nats = testClient({ servers: server.url });
    const streams = range(2000).map((n) => record(nats.observe(`s.${n}`)));
    await nats.flush();
    expect(streams.flatMap((seen, n) => (seen.error ? [] : n))).to.eql([0, 1, 2]);
  });

  it('after any mix of subscribing, unsubscribing, denials and refusals', async () => {
    const server = await testServer({ config: `max_subscriptions: 4\n${denying(['denied.*'])}` });
    const nats = await connected(server, USER);
    const step = fc.oneof(
      { weight: 3, arbitrary: fc.constantFrom('open', 'open', 'open', 'denied') },
      { weight: 2, arbitrary: fc.nat() },
      fc.constantFrom('ping', 'turn'),
    );
    const streams = [];
    let count = 0;
    const property = fc.asyncProperty(fc.array(step, { maxLength: 30, size: 'max' }), async (steps) => {
      for (const each of steps) {
        if (each === 'ping') void nats.flush();
        else if (each === 'turn') await new Promise(setImmediate);
        else if (typeof each === 'string') streams.push(record(nats.observe(`${each}.${++count}`)));
        else streams.splice(each % streams.length, 1)[0]?.unsubscribe();
      }
      await nats.flush();
      await nats.flush();
      expect(subjectsOf(nats)).to.eql(await subscribedSubjects(server));
      for (const stream of streams.splice(0)) stream.unsubscribe();
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it('when a subject has too many tokens, in a queue group too', async () => {
    const nats = await connected(await testServer({ config: 'max_subscription_tokens: 2' }));
    const error = await record(nats.observe('a.b.c', { queue: 'q' })).failure();
    expect(error.message).to.include('too many tokens');
  });

  it('after a reload takes subjects away, from queue members and the reply inbox too', async () => {
    needsPosixSignals();
    const server = await testServer({ config: denying(['unused']) });
    const nats = await connected(server, USER);
    const kept = record(nats.observe('kept', { queue: 'workers' }));
    const taken = [
      nats.observe('plain'),
      nats.observe('jobs', { queue: 'workers' }),
      service(nats, { name: 'clock', version: '1.0.0' }).addEndpoint('now', () => 1).run$,
      nats.request('kept', '', { timeout: Infinity }),
    ].map(record);
    await kept.count(1);

    const [, file] = await eventually(() => /Using configuration file: (\S+)/.exec(server.log));
    writeFileSync(file, readFileSync(file, 'utf8').replace('["unused"]', '["plain", "jobs", "now", "_INBOX.>"]'));
    server.signal('SIGHUP');
    for (const stream of taken) expect((await stream.failure()).code).to.equal('PERMISSION_DENIED');
    expect(subjectsOf(nats)).to.eql(['kept']);
  });

  it('and a request with a reserved reply subject fails at once', async () => {
    const nats = await connected(await testServer());
    const error = await record(nats.request('a', '', { reply: '$JS.ACK.mine', timeout: Infinity })).failure();
    expect(error.code).to.equal('PERMISSION_DENIED');
  });
});
