import { deflateSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { sparkplug } from 'reactive-nats/readings';
import { BAD, read, rowsOf, T } from '../readings/read.js';
import { double, encodePayload } from '../readings/sparkplug-messages.js';
import { fuzzing } from '../support/fuzz.js';

const SUBJECT = 'spBv1//0.g.NDATA.e';
const between = (min, max) => fc.integer({ min, max });
/** Numbers with bits in both halves, up to the ends of 64 bits. */
const wide = (min, max) => fc.bigInt({ min, max: max - 2048n }).map(Number);

const VALUES = {
  Int8: between(-128, 127),
  Int16: between(-32_768, 32_767),
  Int32: fc.integer(),
  Int64: wide(-(2n ** 63n), 2n ** 63n),
  UInt8: between(0, 255),
  UInt16: between(0, 65_535),
  UInt32: between(0, 2 ** 32 - 1),
  UInt64: wide(0n, 2n ** 64n),
  DateTime: between(0, 2 ** 45),
  Float: fc.float(),
  Double: fc.double(),
  Boolean: fc.boolean(),
  String: fc.string({ unit: 'grapheme' }),
};

const metric = fc.constantFrom(...Object.keys(VALUES)).chain((type) =>
  fc.record({
    type: fc.constant(type),
    name: fc.string({ unit: 'grapheme', minLength: 1 }),
    value: fc.option(VALUES[type]),
    timestamp: fc.option(between(0, 2 ** 45), { nil: undefined }),
    isTransient: fc.option(fc.boolean(), { nil: undefined }),
    metadata: fc.option(fc.record({ description: fc.string() }), { nil: undefined }),
    quality: fc.constantFrom(undefined, 192, 0, 500),
  }),
);

describe("Sparkplug's decoder, fuzzed", () => {
  it('reads whatever sparkplug-payload writes', () => {
    const agrees = (metrics) => {
      const propertiesOf = (value) => ({ unit: { type: 'String', value: 'bar' }, Quality: { type: 'Int32', value } });
      const written = metrics.map((one) =>
        one.quality === undefined ? one : { ...one, properties: propertiesOf(one.quality) },
      );
      const expected = metrics.map(({ name, value, timestamp = T, quality = 192 }) => {
        const isUsable = value !== null && (typeof value !== 'number' || Number.isFinite(value));
        return [`g/e/${name}`, timestamp, isUsable && quality === 192 ? value : BAD];
      });
      expect(rowsOf(sparkplug(), encodePayload({ timestamp: T, metrics: written }), SUBJECT)).to.eql(expected);
    };
    fc.assert(fc.property(fc.array(metric, { maxLength: 4 }), agrees), fuzzing);
  });

  it('ends on any bytes, and on a compressed body with any byte changed', () => {
    const inner = encodePayload({ timestamp: T, metrics: [double('a', 1), double('b', 2)] });
    const changed = fc
      .tuple(fc.constantFrom(deflateSync(inner), gzipSync(inner)), fc.nat(), fc.nat(255))
      .map(([body, place, byte]) =>
        encodePayload({ uuid: 'SPBV1.0_COMPRESSED', body: Uint8Array.from(body).with(place % body.length, byte) }),
      );
    const isSound = (bytes) => {
      const { readings, errors } = read(sparkplug(), bytes, SUBJECT);
      for (const { tag, time } of readings)
        expect([tag.startsWith('g/e/'), Number.isFinite(time)]).to.eql([true, true]);
      expect(errors.join()).not.to.match(/undefined|is not a function/);
    };
    fc.assert(fc.property(fc.oneof(fc.uint8Array({ maxLength: 40 }), changed), isSound), fuzzing);
  });
});
