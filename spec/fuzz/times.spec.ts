import { expect } from 'chai';
import fc from 'fast-check';
import { parseTime } from '../../lib/operators/windows/sample-time.js';
import { fuzzing } from '../support/fuzz.js';

const holds = (...parts) => fc.assert(fc.property(...parts), fuzzing);

const instants = fc.integer({ min: Date.parse('0001-01-02'), max: Date.parse('9999-12-30') });
const units = fc.constantFrom(undefined, 's', 'ms', 'us', 'ns');
const pad = (number) => String(number).padStart(2, '0');

describe('the time parser, fuzzed', () => {
  it('gives a time within the range of a Date or NaN, whatever it is handed', () => {
    const anything = fc.anything({ withBigInt: true, withDate: true, withBoxedValues: true, withNullPrototype: true });
    const digits = fc.string({ unit: fc.constantFrom(...'0123456789.-'), maxLength: 60, size: 'max' });
    holds(fc.oneof(anything, digits), units, fc.boolean(), (input, unit, assumeUtc) => {
      const time = parseTime(input, unit, assumeUtc);
      expect(Number.isNaN(time) || Math.abs(time) <= 8.64e15).to.be.true;
    });
  });

  it('reads any instant in any zone', () => {
    const zones = fc.integer({ min: -1439, max: 1439 });
    holds(instants, zones, fc.constantFrom('T', ' '), fc.constantFrom(':', ''), (time, minutes, gap, colon) => {
      const local = new Date(time + minutes * 60_000).toISOString().slice(0, -1).replace('T', gap);
      const zone = `${minutes < 0 ? '-' : '+'}${pad(Math.floor(Math.abs(minutes) / 60))}${colon}${pad(Math.abs(minutes) % 60)}`;
      expect(parseTime(local + zone, undefined, false)).to.equal(time);
      expect(parseTime(local, undefined, false)).to.be.NaN;
    });
  });

  it('refuses a damaged text, or reads exactly what it says', () => {
    holds(instants, fc.nat(22), fc.constantFrom(...'0123456789:-/. xé', ''), (time, place, character) => {
      const whole = new Date(time).toISOString();
      const text = whole.slice(0, place) + character + whole.slice(place + 1);
      const read = parseTime(text, undefined, false);
      if (Number.isNaN(read) || text.includes('24:00:00.000')) return;
      const seconds = (iso) => iso.replace(' ', 'T').slice(0, 19);
      expect(seconds(new Date(Math.floor(read)).toISOString())).to.equal(seconds(text));
    });
  });

  it('finds the millisecond of a count in any unit and type', () => {
    holds(fc.integer({ min: 1e12, max: 4e12 }), fc.nat(999_999), (ms, nanos) => {
      const exact = BigInt(ms) * 1_000_000n + BigInt(nanos);
      for (const count of [exact, `${exact}`, exact / 1000n, Number(exact / 1000n)]) {
        expect(Math.floor(parseTime(count, undefined, false))).to.equal(ms);
      }
      for (const count of [ms / 1000, `${ms / 1000}`, ms * 1e6])
        expect(parseTime(count, undefined, false)).to.equal(ms);
    });
  });
});
