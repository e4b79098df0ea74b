import { expect } from 'chai';
import { Budget } from '../../../lib/jetstream/pull/budget.js';

const KIB = 1024;
const MIB = 1024 * KIB;

describe('the budget of bytes in flight', () => {
  let time, budget;
  beforeEach(() => {
    time = 0;
    budget = new Budget({ now: () => time });
  });

  /** The sizes of `count` pulls in a row on a link of `rate` bytes per second. */
  function pulls(count, rate) {
    return Array.from({ length: count }, () => {
      const bytes = budget.share(true);
      const claim = budget.claim(bytes);
      time += (bytes / rate) * 1000;
      budget.arrived += bytes;
      budget.release(claim, true);
      return bytes;
    });
  }

  it('starts small, and reaches the largest pull in four on a fast link', () => {
    expect(pulls(6, 1e9)).to.eql([32 * KIB, 128 * KIB, 512 * KIB, 2 * MIB, 8 * MIB, 8 * MIB]);
  });

  it('settles at a second of a slow link, also of one that was fast, and starts over on a new link', () => {
    expect(pulls(4, 100_000).at(-1)).to.be.closeTo(100_000, 1);
    pulls(6, 1e9);
    expect(pulls(2, 100_000).at(-1)).to.be.closeTo(100_000, 1);
    budget.reset();
    expect(budget.share(true)).to.equal(32 * KIB);
  });

  it('lets only one small pull past a large message', () => {
    budget.claim(MIB);
    expect([budget.allows(MIB), budget.allows(4 * KIB)]).to.eql([false, true]);
    budget.claim(4 * KIB);
    expect([budget.allows(4 * KIB), budget.allows(0)]).to.eql([false, true]);
  });

  it('frees an idle claim when a later pull has been delivered, and wakes those that wait', () => {
    budget.claim(MIB);
    time += 100;
    const woken = [];
    for (const name of ['first', 'second']) budget.waiting.add(() => woken.push([name, budget.allows(MIB)]));
    budget.release(budget.claim(4 * KIB), true);
    expect(woken).to.eql([
      ['first', true],
      ['second', true],
    ]);
  });
});
