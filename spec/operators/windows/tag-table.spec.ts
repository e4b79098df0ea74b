import { expect } from 'chai';
import { collectWindows } from '../../../lib/operators/index.js';
import { brief, cut, parse } from './samples.js';

describe("the guess at a sample's track", () => {
  it('takes no tag for another when their order changes', () => {
    const { windows } = cut(collectWindows, parse('a0 b1 a2 c3 a4 b5 b6 a7'), { size: 10 });
    expect(windows.map(brief)).to.eql(['0-10* a:0,2,4,7 b:1,5,6 c:3']);
  });

  it('finds a tag again that was forgotten as stale', () => {
    // `a` outlives `b`, which is still its successor when both come again.
    const { windows } = cut(collectWindows, parse('a19 b10 c25 c35 a36 b37'), { size: 10, staleAfter: 15 });
    expect(windows.map(brief).at(-1)).to.equal('30-40* a:36 b:37 c:35');
  });
});
