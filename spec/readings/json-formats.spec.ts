import { expect } from 'chai';
import { fields, kepware, litmus, opcUa, senml, telegraf } from 'reactive-nats/readings';
import { BAD, read, refusalOf, rowsOf, T } from './read.js';

/** For each format, a payload with the tags `a` and `b`, in which `a` has the value that is written here. */
const PAYLOADS = new Map([
  [litmus(), (a) => `[{"deviceName":"d","tagName":"a","value":${a}},{"deviceName":"d","tagName":"b","value":2}]`],
  [kepware(), (a) => `{"values":[{"id":"a","v":${a},"q":true,"t":${T}},{"id":"b","v":2,"q":true,"t":${T}}]}`],
  [opcUa(), (a) => `{"DataSetWriterId":1,"Payload":{"a":{"Value":${a}},"b":{"Value":2}}}`],
  [telegraf(), (a) => `{"name":"m","fields":{"a":${a},"b":2}}`],
  [senml(), (a) => `[{"n":"a","v":${a}},{"n":"b","v":2}]`],
  [fields(), (a) => `{"note":"NaN \\" Infinity, 12345678901234567890","a":${a},"b":2}`],
]);

for (const [format, payloadWith] of PAYLOADS) {
  describe(`${format.name}, as every JSON format`, () => {
    const valuesOf = (payload) => rowsOf(format, payload).map(([, , value]) => value);

    it('makes one reading bad for what is no finite number, and leaves the rest', () => {
      for (const written of ['null', 'NaN', 'Infinity', '-Infinity', '"NaN"', '"-Infinity"', '1e999']) {
        expect(valuesOf(payloadWith(written)), written).to.eql([BAD, 2]);
      }
      expect(read(format, payloadWith('NaN')).readings[0].value).to.equal(null);
    });

    it('takes numeric text as a number', () => {
      expect(valuesOf(payloadWith('"12.5"'))).to.eql([12.5, 2]);
      expect(valuesOf(payloadWith('"-1.25E+3"'))).to.eql([-1250, 2]);
    });

    it('takes the nearest number for a long integer', () => {
      for (const written of ['18446744073709551615', '"18446744073709551615"']) {
        expect(valuesOf(payloadWith(written))).to.eql([2 ** 64, 2]);
      }
    });

    it('passes over a byte-order mark and a line break', () => {
      expect(valuesOf(`\ufeff${payloadWith(1)}\r\n`)).to.eql([1, 2]);
    });

    it('reports what is empty, cut short or no UTF-8', () => {
      expect(refusalOf(format, '')).to.include('empty');
      expect(refusalOf(format, payloadWith('NaN').slice(0, -1))).to.include('JSON');
      expect(refusalOf(format, Uint8Array.of(0x22, 0xff, 0x22))).to.include('utf-8');
    });

    if (format.name === 'fields') return;
    it('reports the payload of any other format', () => {
      for (const [other, otherPayloadWith] of PAYLOADS) {
        if (other === format) continue;
        const { rows, errors } = read(format, otherPayloadWith(1));
        expect(rows, other.name).to.eql([]);
        expect(errors, other.name).not.to.be.empty;
      }
    });
  });
}
