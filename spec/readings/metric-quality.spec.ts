import { expect } from 'chai';
import { influx, telegraf } from 'reactive-nats/readings';
import { BAD, message, read, readThroughJson, rowsOf } from './read.js';

const asLine = (fields) => `m ${Object.entries(fields).map(([key, value]) => `${key}=${JSON.stringify(value)}`)}`;

for (const [format, payloadOf] of [
  [influx, asLine],
  [telegraf, (fields) => ({ name: 'm', fields })],
]) {
  describe(`the quality of a metric in ${format.name}`, () => {
    const valuesOf = (fields, options = {}) => rowsOf(format(options), payloadOf(fields)).map(([, , value]) => value);

    it('ends the values that a failed read leaves out, also after a checkpoint', () => {
      const tagsOf = (state, ...metrics) => {
        const messages = metrics.map((fields) => message(payloadOf(fields)));
        return readThroughJson(format({ good: 'ok' }), messages, state).rows.map(([tag, , value]) => [tag, value]);
      };
      const saved = { version: 1, size: 1, fields: { 'm.': ['a'] } };
      expect(tagsOf(saved, { b: 2, ok: true }, { b: 2, ok: false }, { Quality: 'Bad (0x80000000)' })).to.eql([
        ['m.b', 2],
        ['m.b', BAD],
        ['m.a', BAD],
        ['m.b', BAD],
        ['m.a', BAD],
      ]);
      expect(tagsOf(undefined, { a: 1, ok: true }, { ok: false }).at(-1)).to.eql(['m.a', BAD]);
      const full = { version: 1, size: 100_000, fields: {} };
      expect(tagsOf(full, { a: 1, ok: true }, { ok: false })).to.eql([['m.a', 1]]);
    });

    it("is Telegraf's own Quality of OPC UA, wherever that stands", () => {
      for (const Quality of [
        'OK (0x0)',
        'The operation succeeded. StatusGood (0x0)',
        'Overridden. StatusGoodLocalOverride (0x960000)',
      ]) {
        expect(valuesOf({ a: 1, Quality, b: 2 }), Quality).to.eql([1, 2]);
      }
      for (const Quality of [
        'Failed. StatusBadSensorFailure (0x808C0000)',
        'StatusUncertain (0x40000000)',
        '0x81FF0000',
      ]) {
        expect(valuesOf({ a: 1, Quality, b: 2 }), Quality).to.eql([BAD, BAD]);
      }
      expect(valuesOf({ quality: 'StatusBad (0x80000000)', a: 1 })).to.eql([BAD]);
    });

    it('is no other field of that name', () => {
      expect(valuesOf({ a: 1, Quality: 0, quality: 'bad' })).to.eql([1, 0, 'bad']);
    });

    it('is the field that good names, which gives no reading', () => {
      for (const q of [false, 0, 'bad', 'BadNoCommunication', 'Uncertain'])
        expect(valuesOf({ a: 1, q }, { good: 'q' })).to.eql([BAD]);
      for (const q of [true, 192, 'Good']) expect(valuesOf({ a: 1, q }, { good: 'q' })).to.eql([1]);
      expect(valuesOf({ a: 1 }, { good: 'q' })).to.eql([1]);
      expect(() => format({ good: true }))
        .to.throw()
        .with.property('code', 'BAD_OPTION');
    });
  });
}

describe('a quality in line protocol', () => {
  it('holds for its own line only, and is bad if it cannot be read', () => {
    const { rows, errors } = read(influx({ good: 'q' }), 'm a=1,q=f\nm a=2\nm a=3,q=oops');
    expect([rows.map(([, , value]) => value), errors.length]).to.eql([[BAD, 2, BAD], 1]);
  });
});
