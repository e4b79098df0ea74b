import { expect } from 'chai';
import { WindowDigests } from '../../lib/historian/output/window-digests.js';

/** Rows from texts such as `a1`, of which the first letter is the tag. */
const rowsOf = (...texts) => texts.map((text, place) => ({ tag: text[0], place, text }));

function changesAfter(stored, next) {
  const digests = new WindowDigests();
  digests.note({ start: 0, revision: 3 }, rowsOf(...stored), 0);
  const { base, rows } = digests.changesIn(0, rowsOf(...next));
  return [base, rows.map(({ text }) => text)];
}

describe('the digests of stored windows', () => {
  it('give only the rows that changed or were added', () => {
    expect(changesAfter(['a1', 'b1'], ['a1', 'b2', 'c1'])).to.eql([3, ['b2', 'c1']]);
  });

  // A reader of some tags would keep the row at a tag's old place.
  it('give the whole window if a tag has moved or gone', () => {
    expect(changesAfter(['a1', 'b1', 'c1'], ['a1', 'c2', 'b1'])).to.eql([undefined, ['a1', 'c2', 'b1']]);
    expect(changesAfter(['a1', 'b1'], ['a1'])).to.eql([undefined, ['a1']]);
  });

  it('drop the rows of the oldest windows past their limit, and keep their revisions', () => {
    const digests = new WindowDigests(4);
    for (const start of [0, 1, 2]) digests.note({ start, revision: 7 }, rowsOf('a1', 'b1'), 0);
    expect([0, 1, 2].map((start) => digests.changesIn(start, rowsOf('a1', 'b2')).base)).to.eql([undefined, 7, 7]);
    expect(digests.get(0).revision).to.equal(7);
  });
});
