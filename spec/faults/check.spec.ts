import { expect } from 'chai';
import { range } from '../support/record.js';
import { check, MEMORY_SLACK } from './check.js';
import { EMPTY_FOLD, foldStep } from './workloads/check-stream.js';

const USAGE = { bytes: 1000, timers: 3, listeners: 4, subscriptions: 5, requests: 6 };
const EVENTS = range(8, 1).map((seq) => ({ seq, id: `${seq % 2 ? 'serial' : 'pipelined'}-${Math.ceil(seq / 2)}` }));

function foldsOf(events) {
  let state = EMPTY_FOLD;
  return events.map(({ seq, id }) => ({ seq, ...(state = foldStep(state, id)) }));
}

const partsOf = (batch, first) => range(5).map((part) => ({ batch, part, seq: first + part }));

/** A history that keeps every promise, as lists of records under `type` or `type/by`. */
function soundParts() {
  const of = (writer) => EVENTS.filter(({ id }) => id.startsWith(writer));
  const numbers = range(4, 1);
  return {
    fault: [{ kind: 'cut' }],
    replica: [{ stream: 'EVENTS', node: 'n1', lacks: [] }],
    stored: EVENTS,
    'sent/serial': of('serial'),
    'acked/serial': of('serial'),
    'sent/pipelined': of('pipelined'),
    'acked/pipelined': of('pipelined'),
    'replayed/replay': EVENTS,
    'replayed/filtered replay': of('serial'),
    'replayed/replay loop': EVENTS,
    tail: [{ first: 3, atLeast: 6, seqs: [3, 4, 5, 6] }],
    'folded/fold': foldsOf(EVENTS),
    'folded/resumed fold': foldsOf(EVENTS),
    handled: EVENTS,
    written: [{}],
    got: [{ put: { revision: 2, value: 'b' }, got: { revision: 2, value: 'b' } }],
    watched: [...numbers.map((revision) => ({ revision })), { event: 'ready' }],
    bucket: [{ values: { a: 1, b: 2 } }],
    snapshot: [{ values: { b: 2, a: 1 } }],
    'object put': ['a', 'b'].map((digest, version) => ({ name: 'n', version, digest })),
    'object cancelled': [{}],
    'object read': [{ name: 'n', atLeast: 0, digest: 'b' }],
    object: [{ name: 'n', digest: 'b' }],
    batch: [
      { batch: 'a', outcome: 'stored', seq: 5 },
      { batch: 'b', outcome: 'refused' },
      { batch: 'c', outcome: 'unknown' },
    ],
    'batch part': partsOf('a', 1),
    job: numbers.map((seq) => ({ seq })),
    'job done': numbers.map((seq) => ({ seq, worker: seq < 3 ? 'writer' : 'reader', pin: seq < 3 ? 'p' : 'q' })),
    asked: numbers.map((id) => ({ id })),
    served: numbers.map((id) => ({ id })),
    settled: numbers.map((id) => (id === 3 ? { id, failure: 'TIMEOUT' } : { id, reply: id })),
    heard: numbers.map((number) => ({ number })),
    overheard: numbers.map((number) => ({ number })),
    rest: [{ usage: USAGE }, { usage: USAGE }],
    left: [{ handles: [] }],
  };
}

/** The findings for the sound history, with one list changed. */
function findings(part, change) {
  const parts = soundParts();
  parts[part] = change(parts[part]);
  const history = Object.entries(parts).flatMap(([name, records]) => {
    const [type, by] = name.split('/');
    return records.map((record) => ({ type, by, ...record }));
  });
  return check(history).join('\n');
}

const lose = ([first, , ...rest]) => [first, ...rest];
const repeat = ([first, second, ...rest]) => [first, second, second, ...rest];
const reorder = ([first, second, third, ...rest]) => [first, third, second, ...rest];
const inTail = (change) => (tails) => tails.map((tail) => ({ ...tail, seqs: change(tail.seqs) }));
const gets = (got) => (records) => records.map((record) => ({ ...record, got }));
const heard = (...items) =>
  items.map((item) => (item.gap ? { type: 'gap', publishedBefore: item.gap } : { number: item }));

describe('the checker of fault histories', () => {
  it('passes a sound history, and what the promises allow', () => {
    expect(findings('stored', (same) => same)).to.equal('');
    expect(findings('handled', (events) => reorder(repeat(events)))).to.equal('');
    expect(findings('got', gets({ revision: 3, value: 'a' }))).to.equal('');
    expect(findings('batch part', (parts) => [...parts, ...partsOf('c', 6)])).to.equal('');
    expect(findings('sent/pipelined', reorder)).to.equal('');
    expect(findings('overheard', (numbers) => lose(reorder(numbers)))).to.equal('');
    expect(findings('heard', () => heard(1, { gap: 3 }, 4, 2, 5))).to.equal('');
  });

  for (const [word, change] of Object.entries({ lost: lose, repeated: repeat, reordered: reorder })) {
    it(`fails every replay and fold in which an event was ${word}`, () => {
      for (const reader of ['replay', 'filtered replay', 'replay loop']) {
        expect(findings(`replayed/${reader}`, change)).to.match(new RegExp(`^${reader} ${word}: 1 [^\n]*$`));
      }
      expect(findings('tail', inTail(change))).to.contain(`finite replay ${word}`);
      for (const fold of ['fold', 'resumed fold']) {
        expect(findings(`folded/${fold}`, () => foldsOf(change(EVENTS)))).to.contain(`${fold} differs`);
      }
    });
  }

  const storedTwice = (events) => [...events, { seq: 9, id: 'serial-4' }];
  const grown = (name, by) => () => [{ usage: USAGE }, { usage: { ...USAGE, [name]: USAGE[name] + by } }];
  for (const [part, change, expected] of [
    ['stored', lose, 'official client, lacks acks of pipelined'],
    ['stored', storedTwice, 'serial writer repeated'],
    ['sent/serial', reorder, 'serial writer reordered'],
    ['acked/serial', lose, 'serial got no ack'],
    ['acked/serial', repeat, 'serial got two acks'],
    ['replica', () => [{ stream: 'EVENTS', node: 'n2', lacks: ['3'] }], 'the server is at fault'],
    ['tail', inTail((seqs) => seqs.slice(0, -1)), 'finite replay lost'],
    ['folded/fold', (states) => states.slice(0, -1), 'fold stopped before'],
    ['folded/fold', reorder, 'fold went back'],
    ['handled', lose, 'the workers lost'],
    ['snapshot', () => [{ values: { a: 1, b: 0 } }], 'snapshot lost'],
    ['snapshot', () => [{ values: { a: 1, b: 2, c: 3 } }], 'snapshot invented'],
    ['watched', repeat, 'watch repeated'],
    ['watched', reorder, 'watch reordered'],
    ['watched', (events) => [...events, { event: 'ready' }], 'watch said ready 2 times'],
    ['got', gets({ revision: 1, value: 'a' }), 'get missed the acknowledged revisions: 1 (2)'],
    ['got', gets({ revision: 2, value: 'a' }), 'get missed the acknowledged'],
    ['got', gets(null), 'get missed'],
    ['object read', () => [{ name: 'n', atLeast: 0, digest: 'x' }], 'a get gave bytes that no put had stored'],
    ['object read', () => [{ name: 'n', atLeast: 1, digest: 'a' }], 'a get missed a confirmed put'],
    ['object', () => [{ name: 'n', digest: 'a' }], 'the object store lost'],
    ['stray chunks', () => [{ subject: 'x' }], 'chunks that no object names'],
    ['batch part', lose, 'batches are not stored whole'],
    ['batch part', (parts) => parts.map((part) => ({ ...part, seq: part.seq * 2 - 5 })), 'and side by side'],
    ['batch part', () => [], 'batches are not where their acks say'],
    ['batch part', (parts) => [...parts, ...partsOf('b', 6)], 'of which nothing was said to be'],
    ['batch part', (parts) => [...parts, ...partsOf('x', 6)], 'that nobody sent'],
    ['job done', lose, 'the pinned group lost'],
    ['job done', (jobs) => jobs.map((job) => ({ ...job, pin: 'p' })), 'two workers held one pin'],
    ['job done', (jobs) => jobs.map((job) => ({ ...job, pin: undefined })), 'done without a pin'],
    ['link cut', () => [{ what: 'hub, Leafnode: Parse Error' }], 'a server cut a link because of us: 1 (hub'],
    ['settled', lose, 'requests never settled'],
    ['settled', repeat, 'requests settled twice'],
    ['settled', (all) => all.map(({ id }) => ({ id, reply: 1 })), 'requests got a wrong answer'],
    ['served', repeat, 'requests were sent twice'],
    ['heard', lose, 'subscription skipped without a word: 1 (2)'],
    ['heard', () => heard(1, { gap: 2 }, 4), 'subscription skipped without a word: 1 (3)'],
    ['heard', () => heard(1, 3, { gap: 3 }, 4), 'subscription skipped'],
    ['heard', reorder, 'subscription skipped'],
    ['heard', repeat, 'subscription repeated'],
    ['overheard', repeat, 'routed subscription repeated'],
    ['rest', grown('bytes', MEMORY_SLACK + 1), 'bytes grew'],
    ['rest', grown('timers', 1), 'timers grew'],
    ['rest', grown('listeners', 1), 'listeners grew'],
    ['left', () => [{ handles: ['Timeout'] }], 'left after close'],
    ['unhandled', () => [{ error: 'Oops' }], 'unhandled: Oops'],
    ['ended/replay', () => [{ error: 'TIMEOUT' }], 'replay ended'],
    ['event', () => [{ reason: 'retention' }], 'a loss to retention'],
  ]) {
    it(`finds "${expected}" in changed ${part} records`, () => {
      expect(findings(part, change)).to.contain(expected);
    });
  }

  it('fails a history in which nothing happened', () => {
    expect(check([]).join()).to.contain('the history lacks');
  });
});
