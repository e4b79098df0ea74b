import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { expect } from 'chai';
import { sparkplug } from 'reactive-nats/readings';
import { range } from '../support/record.js';
import { BAD, message, readAll, refusalOf, rowsOf, T } from './read.js';
import { double, encodePayload, sent } from './sparkplug-messages.js';

const SUBJECT = 'spBv1//0.g.NDATA.e';

describe('a compressed Sparkplug payload', () => {
  const wrapped = (body) => encodePayload({ uuid: 'SPBV1.0_COMPRESSED', body });
  const metrics = range(5000).map((index) => double(`m${index}`, Math.sin(index)));
  const inner = encodePayload({ timestamp: T, metrics });

  for (const [name, compress] of Object.entries({
    DEFLATE: deflateSync,
    'raw DEFLATE': deflateRawSync,
    GZIP: gzipSync,
  })) {
    it(`is read with ${name}, and reported if it is cut short`, () => {
      const body = compress(inner);
      expect(rowsOf(sparkplug(), wrapped(body), SUBJECT)).to.eql(
        metrics.map(({ name, value }) => [`g/e/${name}`, T, value]),
      );
      expect(refusalOf(sparkplug(), wrapped(body.subarray(0, 9000)), SUBJECT)).to.include('cannot be inflated');
    });
  }

  it('is refused beyond 32 MiB, inside another, and without a body', () => {
    const refusal = (body) => refusalOf(sparkplug(), wrapped(body), SUBJECT);
    expect(refusal(deflateSync(new Uint8Array(32 * 2 ** 20 + 1)))).to.include('limit of 33554432 bytes');
    expect(refusal(deflateSync(wrapped(deflateSync(inner))))).to.include('compressed twice');
    expect(refusal(undefined)).to.include('no body');
  });
});

describe('a Sparkplug integer whose datatype is not known', () => {
  /** Data as version 3.0 asks for it, without a datatype. A bigint goes in `long_value`. */
  function untyped(name, unsigned) {
    const metric = new BinaryWriter().tag(1, WireType.LengthDelimited).string(name);
    metric.tag(typeof unsigned === 'bigint' ? 11 : 10, WireType.Varint).uint64(unsigned);
    return message(new BinaryWriter().tag(2, WireType.LengthDelimited).bytes(metric.finish()).finish(), SUBJECT);
  }
  const valuesOf = ({ rows }) => rows.map(([, , value]) => value);

  it('is bad if it may be negative, which is reported once for each metric', () => {
    const ints = [2 ** 31 - 1, 2 ** 32 - 5, 2 ** 31].map((value) => untyped('int', value));
    const result = readAll(sparkplug(), [...ints, untyped('long', 2n ** 40n), untyped('long', 2n ** 64n - 7n)]);
    expect([valuesOf(result), result.errors.length]).to.eql([[2 ** 31 - 1, BAD, BAD, 2 ** 40, BAD], 2]);
    expect(result.errors[0]).to.include('datatype of "g/e/int"');
  });

  it('is read again after a birth', () => {
    const birth = sent('NBIRTH.e', [{ name: 'int', type: 'Int32', value: 0 }]);
    const minusFive = untyped('int', 2 ** 32 - 5);
    expect(valuesOf(readAll(sparkplug(), [minusFive, birth, minusFive]))).to.eql([BAD, 0, -5]);
  });
});
