import { expect } from 'chai';
import fc from 'fast-check';
import { BehaviorSubject, of, Subject, tap } from 'rxjs';
import { json, matchesSubject } from 'reactive-nats';
import { connected } from '../support/clients.js';
import { patterns, SUBJECTS } from '../support/patterns.js';
import { range, record } from '../support/record.js';
import { sharedServer, subscribedSubjects, testServer } from '../support/servers.js';

const subjectsOf = (stream) => stream.values.map((message) => message.subject);

describe('observing several subjects', () => {
  const server = sharedServer();

  it('delivers each message once and in order, whatever overlaps and however the selection changes', async () => {
    const nats = await connected(server, { debug: false });
    const property = fc.asyncProperty(
      fc.array(fc.array(patterns, { maxLength: 5 }), { maxLength: 4 }),
      async (selections) => {
        const selection = new Subject();
        const messages = record(nats.observe(selection));
        for (const chosen of selections) {
          messages.values.length = 0;
          selection.next(chosen);
          SUBJECTS.forEach((subject) => nats.publish(subject));
          await nats.flush();
          expect(subjectsOf(messages)).to.eql(
            SUBJECTS.filter((subject) => chosen.some((pattern) => matchesSubject(pattern, subject))),
          );
        }
        messages.unsubscribe();
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('discards nothing in a queue group, where the server picks one subscription', async () => {
    const nats = await connected(server);
    const messages = record(nats.observe(['a.*', 'a.b', '>'], { queue: 'q', codec: json() }));
    range(500).forEach((n) => nats.publish('a.b', n));
    await nats.flush();
    expect(messages.data()).to.eql(range(500));
  });

  it('sends only the difference, stays open on [], and keeps the last value of a completed selection', async () => {
    const nats = await connected(server);
    const selection = new BehaviorSubject(['a', 'b']);
    const messages = record(nats.observe(selection));
    for (const next of [['b', 'c', 'c'], [], ['d']]) selection.next(next);
    selection.complete();
    nats.publish('d');
    await messages.count(1);
    expect(nats.sent.filter((line) => line.includes('SUB'))).to.eql([
      'SUB a 1',
      'SUB b 2',
      'UNSUB 1',
      'SUB c 3',
      'UNSUB 2',
      'UNSUB 3',
      'SUB d 4',
    ]);
    expect([messages.completed, nats.events.values]).to.eql([false, []]);
  });

  it('never repeats under traffic, announces a possible gap, and loses nothing of an entry that stays', async () => {
    const nats = await connected(server);
    const publisher = await connected(server, { debug: false });
    const turns = [
      ['a.*', 'stays'],
      ['a.*', 'a.b', 'stays'],
      ['a.b', 'stays'],
      ['*.b', 'stays'],
    ];
    const selection = new BehaviorSubject(turns[0]);
    let seen = 0;
    const messages = record(
      nats.observe(selection, { codec: json() }).pipe(tap(() => ++seen % 37 || selection.next(turns[(seen / 37) % 4]))),
    );
    await nats.flush();
    for (const n of range(10_000)) {
      publisher.publish(n % 2 ? 'stays' : 'a.b', n);
      if (n % 50 === 49) await publisher.flush();
    }
    await messages.find((message) => message.data === 9999);
    expect(messages.data().every((n, index, all) => !index || n > all[index - 1])).to.equal(true);
    expect(messages.data().filter((n) => n % 2)).to.have.length(5000);
    expect(nats.events.values[0]).to.include({ type: 'gap', reason: 'selection', subject: 'a.*' });
  });

  it('reports a malformed or denied entry once and goes on, where a fixed list errors', async () => {
    const config = 'authorization { users: [{ user: u, password: p, permissions: { subscribe: { allow: "ok.*" } } }] }';
    const nats = await connected(await testServer({ config }), { user: 'u', pass: 'p' });
    const selection = new BehaviorSubject(['>', 'a b', 'ok.1']);
    const messages = record(nats.observe(selection));
    const fixed = record(nats.observe(['ok.1', 'secret']));
    selection.next(['>', 'a b', 'ok.1', 'ok.2']);
    ['ok.1', 'ok.2'].forEach((subject) => nats.publish(subject));
    await nats.flush();
    expect(subjectsOf(messages)).to.eql(['ok.1', 'ok.2']);
    expect(nats.events.values.map(({ subject, error }) => [subject, error.code])).to.eql([
      ['a b', 'BAD_SUBJECT'],
      ['>', 'PERMISSION_DENIED'],
    ]);
    expect(fixed.error.message).to.contain('secret');
  });

  it('errors with its selection, or for a selection that is no list', async () => {
    const nats = await connected(server);
    const selection = new BehaviorSubject(['a']);
    const messages = record(nats.observe(selection));
    const failure = new Error('picker');
    selection.error(failure);
    await nats.flush();
    expect([messages.error, await subscribedSubjects(server)]).to.eql([failure, []]);
    expect(record(nats.observe(of('a'))).error.code).to.equal('BAD_OPTION');
  });
});
