import { expect } from 'chai';
import { NEVER, of, range, Subject, take, tap } from 'rxjs';
import sinon from 'sinon';
import { boundedMap, collectWindows } from '../../../lib/operators/index.js';
import { record } from '../../support/record.js';
import { brief, cut, parse, stamped } from './samples.js';

const run = (text, options) => cut(collectWindows, parse(text), { size: 10, ...options });
const windowsOf = (text, options) => run(text, options).windows.map(brief);

describe('collectWindows', () => {
  it('includes the start, leaves out the end, and keeps a silent tag', () => {
    expect(windowsOf('a0 b9 a10 a45')).to.deep.equal(['0-10 a:0 b:9', '10-20 a:10 b:', '40-50* a:45 b:']);
  });

  it('gives times, values of any type and the previous sample', () => {
    const { windows } = cut(
      collectWindows,
      [
        ['valve', 1, 'OPEN'],
        ['valve', 12, null],
      ],
      { size: 10 },
    );
    expect(windows.map((window) => window.tags.valve)).to.deep.equal([
      { times: [1], values: ['OPEN'], previous: undefined },
      { times: [12], values: [null], previous: { time: 1, value: 'OPEN' } },
    ]);
  });

  it('hops, with an offset', () => {
    expect(windowsOf('a3 a7', { hop: 5, offset: 1 })).to.deep.equal(['-4-6 a:3', '1-11* a:3,7', '6-16* a:7']);
  });

  it('takes a sample between two windows as the previous one', () => {
    const { windows, rejects } = run('a1 a15 a12 a21', { hop: 20 });
    expect(windows[1].tags.a.previous.time).to.equal(15);
    expect([windows.length, rejects.length]).to.deep.equal([2, 0]);
  });

  it('puts each sample into one window when the size is fractional', () => {
    const samples = Array.from({ length: 3000 }, (_, i) => ['a', 1.7e12 + i, i]);
    const { windows } = cut(collectWindows, samples, { size: 1000 / 60, maxSkew: Infinity });
    expect(windows.flatMap((window) => window.tags.a.times)).to.deep.equal(samples.map(stamped.time));
  });

  it('waits for lateness, and counts what comes later in the next window', () => {
    const { windows, rejects } = run('a5 a12 a3 a13 a4', { lateness: 3 });
    expect(windows.map((window) => [brief(window), window.rejected])).to.deep.equal([
      ['0-10 a:3,5', 0],
      ['10-20* a:12,13', 1],
    ]);
    expect(rejects).to.deep.equal([['late', ['a', 4, 4]]]);
  });

  it('counts an old sample in those of its windows that are open', () => {
    expect(windowsOf('a6 a11 a7', { hop: 5 })).to.deep.equal(['0-10 a:6', '5-15* a:6,7,11', '10-20* a:11']);
  });

  it('emits empty windows on request', () => {
    expect(windowsOf('a1 a31', { emitEmpty: true })).to.deep.equal(['0-10 a:1', '10-20 a:', '20-30 a:', '30-40* a:31']);
  });

  it('forgets a stale tag, with its previous sample', () => {
    const { windows } = run('a1 b2 b12 b22 a35', { staleAfter: 20 });
    expect(windows.map(brief)).to.deep.equal(['0-10 a:1 b:2', '10-20 a: b:12', '20-30 b:22', '30-40* a:35 b:']);
    expect(windows[3].tags.a.previous).to.be.undefined;
  });

  it('takes any string as a tag, and survives JSON', () => {
    const tags = ['__proto__', 'constructor', 'Kessel °C'];
    const [window] = cut(
      collectWindows,
      tags.map((tag) => [tag, 1, 2]),
      { size: 10 },
    ).windows;
    const copy = JSON.parse(JSON.stringify(window));
    expect(Object.getPrototypeOf(window.tags)).to.be.null;
    expect(Object.keys(copy)).to.deep.equal(['start', 'end', 'partial', 'rejected', 'tags']);
    expect(Object.keys(copy.tags)).to.deep.equal(tags);
  });

  it("weighs enough for a buffer's byte limit", () => {
    const windows = range(3000).pipe(collectWindows({ size: 1000, tag: () => 'a', time: Number, value: Number }));
    const errorAt = (maxBytes) => record(windows.pipe(boundedMap(() => NEVER, { maxBytes }))).error?.code;
    expect([errorAt(40_000), errorAt(30_000)]).to.deep.equal([undefined, 'SLOW_CONSUMER']);
  });

  it('stops a synchronous source', () => {
    const tag = sinon.stub().returns('a');
    record(range(1000).pipe(collectWindows({ size: 10, tag, time: Number, value: Number }), take(1)));
    expect(tag.callCount).to.equal(11);
  });

  it('loses nothing when its output feeds its source', () => {
    const source = new Subject();
    const feed = tap(({ start }) => start === 0 && source.next(['b', 25, 25]));
    const { values } = record(source.pipe(collectWindows({ size: 10, ...stamped }), feed));
    parse('a1 a11').forEach((sample) => source.next(sample));
    source.complete();
    expect(values.map(brief).sort()).to.deep.equal(['0-10 a:1', '10-20 a:11', '20-30* a: b:25']);
  });

  describe('with bad samples', () => {
    const fail = () => {
      throw new Error('no such field');
    };

    it('changes nothing but the count', () => {
      const bad = [
        [7, 50, 0],
        ['b', 'soon', 0],
        ['c', Date.now() + 3_600_000, 0],
      ];
      const { windows, rejects } = cut(collectWindows, [['a', 1, 1], ...bad, ['a', 2, 2]], { size: 10 });
      expect(rejects.map(([reason]) => reason)).to.deep.equal(['bad-tag', 'bad-time', 'future']);
      expect(windows.map((window) => [brief(window), window.rejected])).to.deep.equal([['0-10* a:1,2', 3]]);
    });

    it('takes a selector that throws as bad', () => {
      for (const name of ['tag', 'time', 'value'])
        expect(run('a1', { [name]: fail }).rejects[0][0]).to.equal(`bad-${name}`);
    });

    it('errors when onReject throws', () => {
      expect(run('a11 a1', { onReject: fail }).error.message).to.equal('no such field');
    });

    it('names received when a reading lacks it', () => {
      const warn = sinon.stub(console, 'warn');
      record(of({ tag: 'a', time: 1, value: 1, good: true }).pipe(collectWindows({ size: 10 })));
      expect(warn.args[0][0]).to.contain('The fault is in received');
    });

    it('warns once per reason per 5 s when nobody listens', () => {
      const [clock, warn] = [sinon.useFakeTimers({ now: 1000, toFake: ['Date'] }), sinon.stub(console, 'warn')];
      const source = new Subject();
      record(source.pipe(collectWindows({ size: 10, ...stamped })));
      for (const sample of [...parse('a11 a1 a2'), ['a', 'soon']]) source.next(sample);
      clock.tick(5000);
      source.next(['a', 3]);
      expect(warn.args.map(([text]) => /'(.*?)'/.exec(text)[1])).to.deep.equal(['late', 'bad-time', 'late']);
      expect(warn.args[1][0]).to.contain('"soon"');
    });
  });
});
