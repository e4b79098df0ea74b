import { expect } from 'chai';
import { of, range, Subject } from 'rxjs';
import { bufferMonitor, iterate } from '../../../lib/operators/index.js';
import { expectBadOption, spin } from '../marbles.js';

const DONE = { done: true, value: undefined };

async function readAll(iterator) {
  const values = [];
  try {
    for await (const value of iterator) values.push(value);
  } catch (error) {
    values.push(error.code ?? error.message);
  }
  return values;
}

describe('iterate', () => {
  it('gives every value, undefined too, and ends', async () => {
    expect(await readAll(iterate(of(1, undefined, 3)))).to.deep.equal([1, undefined, 3]);
  });

  it('subscribes when called, and unsubscribes when the loop is left', async () => {
    const [source, monitor] = [new Subject(), bufferMonitor()];
    const iterator = iterate(source, { monitor });
    [1, 2, 3].forEach((n) => source.next(n));
    for await (const value of iterator) if (value === 2) break;
    expect(source.observed).to.be.false;
    expect(monitor.stats()).to.include({ delivered: 2, dropped: 1, pending: 0 });
    expect(await iterator.next()).to.deep.equal(DONE);
  });

  it('throws an error after the values before it, once', async () => {
    const source = new Subject();
    const iterator = iterate(source);
    source.next(1);
    source.error(new Error('broken'));
    expect(await readAll(iterator)).to.deep.equal([1, 'broken']);
    expect(await iterator.next()).to.deep.equal(DONE);
  });

  it('holds its limit', async () => {
    expect(await readAll(iterate(range(2), { maxMessages: 2 }))).to.deep.equal([0, 1]);
    expect(await readAll(iterate(range(1e9), { maxMessages: 2 }))).to.deep.equal([0, 1, 'SLOW_CONSUMER']);
    expect(await readAll(iterate(range(5), { maxMessages: 2, overflow: 'drop-oldest' }))).to.deep.equal([3, 4]);
    expectBadOption(() => iterate(of(), { maxMessages: 0.5 }), 'maxMessages');
  });

  it('answers calls that wait in their order, and ends them on return', async () => {
    const source = new Subject();
    const iterator = iterate(source);
    const calls = [iterator.next(), iterator.next({ timeout: 60_000 }), iterator.next({ timeout: 60_000 })];
    source.next('a');
    source.next('b');
    await iterator.return();
    expect((await Promise.all(calls)).map(({ value }) => value)).to.deep.equal(['a', 'b', undefined]);
  });

  it('misses nothing after a timeout', async () => {
    const source = new Subject();
    const iterator = iterate(source);
    expect(await iterator.next({ timeout: 1 }).catch((error) => error.code)).to.equal('TIMEOUT');
    expect(await iterator.next({ timeout: -1 }).catch((error) => error.code)).to.equal('BAD_OPTION');
    source.next(1);
    expect(await iterator.next()).to.deep.equal({ done: false, value: 1 });
  });

  it('can be polled', () => {
    const source = new Subject();
    const iterator = iterate(source);
    expect(iterator.tryNext()).to.be.undefined;
    source.next(1);
    source.error(new Error('broken'));
    expect([iterator.tryNext(), iterator.done]).to.deep.equal([1, false]);
    expect(() => iterator.tryNext()).to.throw('broken');
    expect([iterator.tryNext(), iterator.done]).to.deep.equal([undefined, true]);
  });

  it('lets timers fire during a long backlog', async () => {
    let last = 0;
    const timer = new Promise((resolve) => setTimeout(() => resolve(last)));
    for await (last of iterate(range(100_000), { maxMessages: 100_000 })) spin(0.002);
    expect(await timer).to.be.below(99_999);
  });
});
