import { expect } from 'chai';
import { payloadOf } from '../../lib/protocol/frames.js';
import { range } from '../support/record.js';

const copyOf = (size, fill) =>
  payloadOf({ bytes: Buffer.alloc(size + 10, fill).subarray(3), start: 2, end: size + 2, owned: false });

describe('a payload that is copied out of its chunk', () => {
  it('is whole and aligned at any size, and keeps at most 8 times its size alive', () => {
    const sizes = [...range(4200), ...range(4200).reverse()];
    const copies = sizes.map((size, n) => copyOf(size, n % 251));
    const isSound = (copy, n) =>
      Buffer.alloc(sizes[n], n % 251).equals(copy) &&
      copy.byteOffset % 8 === 0 &&
      copy.buffer.byteLength <= 8 * sizes[n];
    expect(sizes.filter((_, n) => !isSound(copies[n], n))).to.eql([]);
  });

  it('comes after one whose buffer was transferred', () => {
    for (const fill of range(10)) {
      const copy = copyOf(200, fill);
      expect(Buffer.alloc(200, fill).equals(copy)).to.equal(true);
      structuredClone(copy, { transfer: [copy.buffer] });
    }
  });
});
