import { expect } from 'chai';
import { payloadOf } from '../../lib/protocol/frames.js';
import { Parser } from '../../lib/protocol/parser.js';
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

describe('the buffer of a payload that came in several chunks', () => {
  it('is used again only if nobody has kept it', () => {
    const SIZE = 50_000;
    const buffers = [];
    const kept = [];
    const parser = new Parser({
      message(frame) {
        buffers.push(frame.bytes);
        if (frame.subject === 'keep') kept.push(payloadOf(frame));
      },
    });
    ['drop', 'keep', 'keep', 'drop', 'drop'].forEach((subject, n) => {
      for (const chunk of [`MSG ${subject} 1 ${SIZE}\r\n`, String(n).repeat(SIZE), '\r\n'])
        parser.push(Buffer.from(chunk));
    });
    expect(buffers.map((buffer) => buffers.indexOf(buffer))).to.eql([0, 0, 2, 3, 3]);
    expect(kept.map((payload, n) => Buffer.alloc(SIZE, String(n + 1)).equals(payload))).to.eql([true, true]);
  });
});
