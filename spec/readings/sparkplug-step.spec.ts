import { expect } from 'chai';
import { sparkplug } from 'reactive-nats/readings';
import { range } from '../support/record.js';
import { BAD, readAll, T } from './read.js';
import { bdSeq, double, sent } from './sparkplug-messages.js';

const at = (seq, after = seq) => ({ seq, timestamp: T + after });
const birth = (after = 0, session = 0) =>
  sent('NBIRTH.e', [bdSeq(session), double('a', 1, { alias: 1 }), double('steady', 2, { alias: 2 })], at(0, after));
const deviceBirth = (seq, after = seq) => sent('DBIRTH.e.d', [double('b', 3, { alias: 3 })], at(seq, after));
const change = (seq, after = seq, alias = 1) => sent('NDATA.e', [double(undefined, 9, { alias })], at(seq, after));
const will = (session, after) => sent('NDEATH.e', session === null ? [] : [bdSeq(session)], { received: T + after });

/** `held` is the last value of each tag, in order of time as the windows see it. */
function run(messages, options = {}) {
  const called = [];
  const result = readAll(sparkplug({ ...options, onOutOfStep: (node) => called.push(node) }), messages);
  const inOrder = result.rows.toSorted(([, a], [, b]) => a - b);
  return { ...result, called, held: Object.fromEntries(inOrder.map(([tag, , value]) => [tag.slice(4), value])) };
}

describe("a Sparkplug node's seq", () => {
  it('counts the messages of the node and its devices, around 255, and from any number in a birth', () => {
    const data = range(600, 3).map((count) => change(count % 256, count));
    const death = sent('DDEATH.e.d', [], at(2));
    const late = [sent('NBIRTH.e', [double('a', 1, { alias: 1 })], at(77, 700)), change(78, 701)];
    const { errors, called } = run([birth(), deviceBirth(1), death, ...data, ...late], { strict: true });
    expect([errors, called]).to.eql([[], []]);
  });

  it('shows a lost message, which is reported once until the next birth and costs no reading', () => {
    const { errors, called, rows } = run([birth(), change(1), change(3), change(7), birth(10), change(2, 12)]);
    expect([errors.length, called]).to.eql([2, ['g/e', 'g/e']]);
    expect(errors[0]).to.include('was read, but a message of "g/e" was lost, since seq 3 follows 1');
    expect(rows.filter(([, , value]) => value === 9)).to.have.length(4);
  });

  it("gives a reader of one device's topics one report, also across its births", () => {
    const data = (seq) => sent('DDATA.e.d', [double(undefined, 9, { alias: 3 })], at(seq));
    const { errors, rows } = run([deviceBirth(2), data(5), data(9), deviceBirth(2, 20), data(30)]);
    expect([errors.length, rows.map(([, , value]) => value)]).to.eql([1, [3, 9, 9, 3, 9]]);
  });

  for (const strict of [false, true]) {
    it(`that never moves is reported once and costs no reading, with strict ${strict}`, () => {
      const messages = [birth(), change(0, 1), change(0, 2), will(0, 3), birth(4), change(0, 5)];
      const { errors, called, held } = run(messages, { strict });
      expect([errors.length, called, held]).to.eql([1, [], { a: 9, steady: 2 }]);
      expect(errors[0]).to.include('stays at 0');
    });
  }

  it('that repeats is a duplicate at the same timestamp, and a loss at another', () => {
    expect(run([birth(), change(1), change(1), change(2)]).called).to.eql([]);
    expect(run([birth(), change(1), change(1, 500)]).called).to.eql(['g/e']);
  });

  it('costs no reading if onOutOfStep throws', () => {
    const { rows, errors } = readAll(sparkplug({ onOutOfStep: () => expect.fail('offline') }), [birth(), change(2)]);
    expect(rows).to.have.length(3);
    expect(errors[1]).to.include('onOutOfStep threw: offline');
  });
});

describe('strict Sparkplug', () => {
  const strictly = (...messages) => run([birth(), deviceBirth(1), ...messages], { strict: true });
  const UNKNOWN = { a: BAD, steady: BAD, 'd/b': BAD };

  for (const [fault, message] of Object.entries({
    'a gap': change(3),
    "a gap before a device's birth": deviceBirth(3),
    "a gap before a device's death": sent('DDEATH.e.d', [], at(3)),
    'an unknown alias beside a known one': sent(
      'NDATA.e',
      [1, 8].map((alias) => double(undefined, 9, { alias })),
      at(2, 3),
    ),
    'a name with another alias': sent('NDATA.e', [double('a', 9, { alias: 2 })], at(2, 3)),
  })) {
    it(`makes every metric of the node unknown at ${fault}`, () => {
      const { rows, held, errors, called } = strictly(message);
      expect([held, errors.length, called]).to.eql([UNKNOWN, 1, ['g/e']]);
      expect(rows.slice(3).map(([, time, value]) => [time, value])).to.eql(range(3).map(() => [T + 3, BAD]));
    });
  }

  it("gives only bad readings until the node's own birth, and leaves other nodes alone", () => {
    const lost = [change(3), change(4), deviceBirth(5), change(6, 6, 8), sent('NDATA.e', [double('a', 9)], at(7))];
    const { rows, errors } = strictly(...lost, sent('NDATA.f', [double('x', 5)], at(9)));
    expect([rows.slice(3).filter(([, , value]) => value !== BAD), errors.length]).to.eql([[['g/f/x', T + 9, 5]], 1]);
    expect(strictly(...lost, birth(10), deviceBirth(1, 11), change(2, 12)).held).to.eql({ a: 9, steady: 2, 'd/b': 3 });
  });

  it("ends the devices' values at the birth of a new session, whose death was missed", () => {
    expect(strictly(birth(10, 1)).held['d/b']).to.equal(BAD);
    expect(strictly(birth(10, 0), deviceBirth(1, 11)).rows.map(([, , value]) => value)).not.to.include(BAD);
  });

  it('refuses an option that is no boolean', () => {
    expect(() => sparkplug({ strict: 'yes' }))
      .to.throw()
      .with.property('code', 'BAD_OPTION');
  });
});

describe('a Sparkplug birth', () => {
  it("confirms each value at the message's time, but not a historical one", () => {
    const old = { timestamp: T - 86_400_000 };
    const template = (name, more) => ({ name, type: 'Template', value: { metrics: [double('m', 3, old)] }, ...more });
    const metrics = [double('a', 1, old), double('a', 2, { ...old, isHistorical: true }), template('t', old)];
    const { rows } = run([sent('DBIRTH.e.d', [...metrics, template('h', { isHistorical: true })])]);
    expect(rows.map(([, time]) => time)).to.eql([T, old.timestamp, T, old.timestamp]);
  });

  it('is not undone by the death before it, whose time is only an estimate', () => {
    const { held, rows } = run([birth(), will(0, 1030), birth(1000, 1), change(1, 1010), change(2, 1040)]);
    expect(held).to.eql({ a: 9, steady: 2 });
    expect(rows.slice(2).map(([, time]) => time - T)).to.eql([1030, 1030, 1030, 1030, 1030, 1040]);
  });

  it('ends a metric that it no longer has', () => {
    expect(run([birth(), sent('NBIRTH.e', [double('a', 1)], at(0, 5))]).held).to.eql({ a: 1, steady: BAD });
  });

  it('of a node ends, by its first data, a device that was not born again', () => {
    const before = [birth(), deviceBirth(1), birth(10)];
    expect(run([...before, change(1, 11)]).held['d/b']).to.equal(BAD);
    const neverBorn = sent('DDATA.e.d', [double('b', 3)], at(7));
    expect(run([neverBorn, birth(10), change(1, 11)]).held['d/b']).to.equal(BAD);
    expect(run([...before, deviceBirth(1, 11), change(2, 12)]).held['d/b']).to.equal(3);
  });
});

describe("a Sparkplug node's death with another bdSeq", () => {
  const counts = (...messages) => run(messages).held.steady === BAD;

  it('counts after a missed birth, also if the node has restarted its count', () => {
    expect(counts(birth(0, 5), will(6, 9))).to.equal(true);
    expect(counts(birth(0, 255), will(0, 9))).to.equal(true);
    expect(counts(birth(0, 5), will(0, 9))).to.equal(true);
    expect(counts(birth(0, 1), change(1), change(5), will(0, 9))).to.equal(true);
    expect(counts(birth(0, 5), will(null, 9))).to.equal(true);
    expect(counts(birth(0, 0), birth(1, 1), will(0, 3_600_000))).to.equal(true);
  });

  it('is ignored as the late will of the session before, or of one that was seen to be replaced', () => {
    expect(counts(birth(0, 5), will(4, 9))).to.equal(false);
    expect(counts(birth(0, 0), will(255, 9))).to.equal(false);
    expect(counts(birth(0, 3), birth(1, 7), birth(2, 8), change(5), will(3, 9), will(7, 9))).to.equal(false);
  });
});
