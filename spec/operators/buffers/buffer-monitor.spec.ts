import { expect } from 'chai';
import fc from 'fast-check';
import { Subject } from 'rxjs';
import { boundedMap, bufferMonitor } from '../../../lib/operators/index.js';
import { record } from '../../support/record.js';
import { expectBadOption } from '../marbles.js';

/** A buffer whose work ends when the test says so. */
function buffer(options) {
  const [source, monitor, running, started] = [new Subject(), bufferMonitor(), [], []];
  const project = (value) => {
    started.push(value);
    running.push(new Subject());
    return running.at(-1);
  };
  const seen = record(source.pipe(boundedMap(project, { overflow: 'drop-newest', monitor, ...options })));
  const send = (...values) => values.forEach((value) => source.next(value));
  return { monitor, seen, started, send, finish: () => running.shift()?.complete() };
}

describe('bufferMonitor', () => {
  it('counts, and resets all but what waits', () => {
    const { monitor, send, finish } = buffer({ maxMessages: 2, sizeOf: (n) => n });
    send(1, 2, 3, 4);
    finish();
    const waiting = { pending: 1, pendingBytes: 3 };
    expect(monitor.stats()).to.deep.equal({ ...waiting, maxPending: 2, maxPendingBytes: 5, delivered: 2, dropped: 1 });
    monitor.reset();
    expect(monitor.stats()).to.deep.equal({ ...waiting, maxPending: 1, maxPendingBytes: 3, delivered: 0, dropped: 0 });
  });

  it('signals once per episode', () => {
    const { monitor, send, finish } = buffer({ maxMessages: 2 });
    const { values } = record(monitor.slow$);
    send(1, 2, 3, 4, 5);
    finish();
    send(6, 7);
    expect(values).to.have.length(1);
    finish();
    finish();
    send(8, 9, 10);
    expect(values.map((stats) => stats.dropped)).to.deep.equal([1, 4]);
  });

  it('changes the limits of a running buffer', () => {
    const { monitor, send } = buffer({ maxMessages: 1, overflow: 'drop-oldest' });
    monitor.setLimits({ maxMessages: 3 });
    monitor.setLimits({ maxBytes: 100 });
    send(1, 2, 3, 4);
    expect(monitor.stats()).to.include({ pending: 3, dropped: 0 });
    monitor.setLimits({ maxMessages: 2 });
    send(5);
    expect(monitor.stats()).to.include({ pending: 2, dropped: 2 });
    expectBadOption(() => monitor.setLimits({ maxBytes: -1 }), 'maxBytes');
  });

  it('counts an abandoned backlog as dropped', () => {
    const { monitor, send, seen } = buffer({ sizeOf: () => 1 });
    send(1, 2, 3);
    seen.unsubscribe();
    expect(monitor.stats()).to.include({ pending: 0, pendingBytes: 0, delivered: 1, dropped: 2 });
  });

  it('has counts that add up at every moment, within the limits', () => {
    const limits = fc.record({
      maxMessages: fc.nat(6),
      maxBytes: fc.nat(30),
      concurrency: fc.integer({ min: 1, max: 3 }),
      overflow: fc.constantFrom('error', 'drop-newest', 'drop-oldest', { latestBy: ({ size }) => size % 4 }),
    });
    const steps = fc.array(fc.option(fc.nat(12), { freq: 3 }), { maxLength: 80, size: 'max' });
    const property = fc.property(limits, steps, (options, sizes) => {
      const [dropped, moments] = [[], []];
      let received = 0;
      const note = () => moments.push({ received, ...monitor.stats() });
      const { monitor, seen, started, send, finish } = buffer({
        ...options,
        onDrop: (v) => {
          dropped.push(v);
          note();
        },
      });
      monitor.slow$.subscribe(note);
      for (const size of sizes) {
        if (size === null) finish();
        else if (!seen.error) send({ id: received++, size });
        note();
      }
      for (const moment of moments) {
        expect(moment.delivered + moment.dropped + moment.pending).to.equal(moment.received);
        expect(moment.maxPending).to.be.at.most(options.maxMessages);
        expect(moment.maxPendingBytes).to.be.at.most(options.maxBytes);
      }
      sizes.forEach(finish);
      expect(monitor.stats()).to.include({ pending: 0, delivered: started.length });
      const ids = [...started, ...dropped].map(({ id }) => id).sort((a, b) => a - b);
      if (!seen.error) expect(ids).to.deep.equal([...Array(received).keys()]);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
