import { expect } from 'chai';
import { concatWith, finalize, lastValueFrom, NEVER, of, range, Subject, take, tap, toArray } from 'rxjs';
import { boundedMap, bufferMonitor } from '../../../lib/operators/index.js';
import { record } from '../../support/record.js';
import { expectBadOption, marbles, spin } from '../marbles.js';

describe('boundedMap', () => {
  it(
    'works on one value at a time, and finishes its backlog before it completes',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const source = cold('abc|');
      expectObservable(source.pipe(boundedMap((x) => cold('---x|', { x })))).toBe('---a---b---c|');
      expectSubscriptions(source.subscriptions).toBe('^--!');
    }),
  );

  it(
    'runs as many at once as concurrency allows',
    marbles(({ cold, expectObservable }) => {
      const result = cold('abc|').pipe(boundedMap((x) => cold('---x|', { x }), { concurrency: 2 }));
      expectObservable(result).toBe('---ab--c|');
    }),
  );

  it(
    'mirrors an empty source, a silent one and a failing one',
    marbles(({ cold, expectObservable }) => {
      for (const diagram of ['--|', '---', '--#']) expectObservable(cold(diagram).pipe(boundedMap(of))).toBe(diagram);
    }),
  );

  it(
    'stops the source and the work on unsubscribe, and starts none of the backlog',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const [source, work] = [cold('abc'), cold('-----x|')];
      expectObservable(source.pipe(boundedMap(() => work)), '---!').toBe('');
      expectSubscriptions(source.subscriptions).toBe('^--!');
      expectSubscriptions(work.subscriptions).toBe('^--!');
    }),
  );

  it(
    'ends at the first failure of the work',
    marbles(({ cold, expectObservable, expectSubscriptions }) => {
      const work = cold('---#');
      expectObservable(cold('abc').pipe(boundedMap(() => work))).toBe('---#');
      expectSubscriptions(work.subscriptions).toBe('^--!');
    }),
  );

  for (const callback of ['project', 'sizeOf', 'onDrop']) {
    it(`errors when ${callback} throws`, () => {
      const error = new Error(callback);
      const fail = () => {
        throw error;
      };
      const options = { maxMessages: 1, overflow: 'drop-newest', [callback]: fail };
      expect(record(range(3).pipe(boundedMap(options.project ?? (() => NEVER), options))).error).to.equal(error);
    });
  }

  it('takes Promises, and passes the index', async () => {
    const result = of('a', 'b').pipe(boundedMap(async (letter, index) => letter + index));
    expect(await lastValueFrom(result.pipe(toArray()))).to.deep.equal(['a0', 'b1']);
  });

  it('tears one piece of work down before it starts the next', () => {
    const [gate, log] = [new Subject(), []];
    const work = (n) => {
      log.push(`start ${n}`);
      return gate.pipe(finalize(() => log.push(`end ${n}`)));
    };
    record(range(2).pipe(boundedMap(work)));
    gate.complete();
    expect(log).to.deep.equal(['start 0', 'end 0', 'start 1', 'end 1']);
  });

  it('stops a synchronous source', () => {
    let produced = 0;
    const source = range(1000).pipe(tap(() => produced++));
    record(source.pipe(boundedMap(of), take(1)));
    expect(produced).to.equal(1);
  });

  it('works off a full backlog of synchronous work without recursion', () => {
    const gate = new Subject();
    const seen = record(range(65_537).pipe(boundedMap((n) => (n ? of(n) : gate))));
    gate.complete();
    expect(seen.values).to.have.length(65_536);
    expect(seen.completed).to.be.true;
  });

  it('keeps the order when its output feeds its source', () => {
    const source = new Subject();
    const feed = tap((n) => (n < 100_000 ? source.next(n + 1) : source.complete()));
    const seen = record(source.pipe(boundedMap((n) => of(n))).pipe(feed));
    source.next(0);
    expect(seen.values.every((n, index) => n === index)).to.be.true;
    expect([seen.values.length, seen.completed]).to.deep.equal([100_001, true]);
  });

  it('lets timers fire during a long backlog of Promises', async () => {
    let handled = 0;
    const timer = new Promise((resolve) => setTimeout(() => resolve(handled)));
    await lastValueFrom(
      range(1000).pipe(
        boundedMap(async () => {
          spin(0.2);
          handled++;
        }),
      ),
    );
    expect(await timer).to.be.below(1000);
  });

  it('gives each subscription a buffer of its own', () => {
    const result = range(3).pipe(boundedMap(() => NEVER, { maxMessages: 2 }));
    expect([record(result).error, record(result).error]).to.deep.equal([undefined, undefined]);
  });

  it('refuses a bad option at the call', () => {
    const bad = { concurrency: 0, maxMessages: -1, maxBytes: NaN, overflow: 'drop', sizeOf: 1, onDrop: 1, monitor: {} };
    for (const [name, value] of Object.entries(bad)) expectBadOption(() => boundedMap(of, { [name]: value }), name);
    expectBadOption(() => boundedMap(undefined), 'project');
  });

  describe('when values wait', () => {
    /** Holds the first value up until all have arrived. */
    function overflow(values, options) {
      const [gate, dropped, monitor] = [new Subject(), [], bufferMonitor()];
      const project = (value, index) => (index ? of(value) : gate);
      const limits = { onDrop: (value) => dropped.push(value), monitor, ...options };
      const seen = record(of('first').pipe(concatWith(values), boundedMap(project, limits)));
      gate.complete();
      return { kept: seen.values, dropped, code: seen.error?.code, stats: monitor.stats() };
    }
    const sizeOf = (text) => text.length;

    it('errors past 65,536 of them', () => {
      expect(overflow(range(65_536)).code).to.be.undefined;
      expect(overflow(range(65_537))).to.deep.include({ code: 'SLOW_CONSUMER', dropped: [65_536] });
    });

    it('errors past 64 MiB, by byteLength or size', () => {
      const halves = [{ byteLength: 2 ** 25 }, { size: 2 ** 25 }, null, 'no size'];
      expect(overflow(halves).code).to.be.undefined;
      expect(overflow([...halves, new Uint8Array(1)]).code).to.equal('SLOW_CONSUMER');
    });

    it('drops the newest', () => {
      const result = overflow(range(5), { maxMessages: 2, overflow: 'drop-newest' });
      expect(result).to.deep.include({ kept: [0, 1], dropped: [2, 3, 4] });
    });

    it('drops as many of the oldest as it must, and none for a value that could never fit', () => {
      const result = overflow(['a', 'b', 'c', 'ddd', 'eeeee'], { maxBytes: 4, sizeOf, overflow: 'drop-oldest' });
      expect(result).to.deep.include({ kept: ['c', 'ddd'], dropped: ['a', 'b', 'eeeee'] });
      expect(result.stats.maxPendingBytes).to.equal(4);
    });

    it('keeps the latest of each key in its place in line', () => {
      const policy = { latestBy: (text) => text[0] };
      const values = ['a1', 'b1', 'a2', 'c1', 'b2'];
      expect(overflow(values, { overflow: policy })).to.deep.include({
        kept: ['a2', 'b2', 'c1'],
        dropped: ['a1', 'b1'],
      });
      expect(overflow(values, { overflow: policy, maxMessages: 2 }).kept).to.deep.equal(['b2', 'c1']);
    });

    it('lets nothing wait under maxMessages 0', () => {
      expect(overflow([1], { maxMessages: 0, overflow: 'drop-oldest' })).to.deep.include({ kept: [], dropped: [1] });
    });

    it('errors on a size that is no number of bytes', () => {
      expect(overflow([1], { sizeOf: () => undefined }).code).to.equal('BAD_OPTION');
    });
  });
});
