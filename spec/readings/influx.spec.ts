import { expect } from 'chai';
import { influx } from 'reactive-nats/readings';
import { read, RECEIVED, rowsOf, T } from './read.js';

const NS = `${T}000000`;

describe('influx', () => {
  it('gives a reading for each field, of each type', () => {
    const line = `modbus,name=boiler\\ 1 temp=80.5,rpm=-1500i,n=18446744073709551615u,e=1.E+3,on=true,off=F,mode="a b",id="7" ${NS}`;
    const fields = { temp: 80.5, rpm: -1500, n: 2 ** 64, e: 1000, on: true, off: false, mode: 'a b', id: '7' };
    expect(rowsOf(influx(), line)).to.eql(Object.entries(fields).map(([key, v]) => [`modbus.boiler 1.${key}`, T, v]));
  });

  it("puts the tags' values in the order of their keys", () => {
    expect(rowsOf(influx(), 'm,zone=z,b=2,B=1,10=x,9=y v=1')).to.eql([['m.x.y.1.2.z.v', RECEIVED, 1]]);
  });

  it('undoes the escapes of names and of text', () => {
    const line = String.raw`my\ m\,=,k\=\ =C:\tmp\,\= f\ \,\=="say \"a=1, b\" \\ \x" ${NS}`;
    expect(rowsOf(influx(), line)).to.eql([[String.raw`my m,=.C:\tmp,=.f ,=`, T, String.raw`say "a=1, b" \ \x`]]);
  });

  for (const [rule, line, tag, value] of [
    ['two backslashes in a name stay two', String.raw`disk,share=\\nas\logs v=1`, String.raw`disk.\\nas\logs.v`, 1],
    ['only the last backslash before a space escapes', String.raw`m,k=a\\ b v=1`, String.raw`m.a\ b.v`, 1],
    ['only the last backslash before a comma escapes', String.raw`m\\,n v=1`, String.raw`m\,n.v`, 1],
    ['an equals sign has no escape in a measurement', String.raw`a\=b v=1`, String.raw`a\=b.v`, 1],
    ['a name has no escapes for controls', String.raw`m,k=\t\n v=1`, String.raw`m.\t\n.v`, 1],
    ['text has escapes for three controls', String.raw`m v="a\nb\r\t\f\\n"`, 'm.v', 'a\nb\r\t\\f\\n'],
  ]) {
    it(`knows that ${rule}`, () => {
      expect(rowsOf(influx(), line)).to.eql([[tag, RECEIVED, value]]);
    });
  }

  it('reads many lines, with comments, blank lines, CRLF, and a line break inside text', () => {
    const text = `# a comment "\r\n\r\n  a v=1 ${NS}\r\nb  v="x\ny"  ${NS} \nc v=3\r\n`;
    expect(rowsOf(influx(), text)).to.eql([
      ['a.v', T, 1],
      ['b.v', T, 'x\ny'],
      ['c.v', RECEIVED, 3],
    ]);
  });

  it('takes nanoseconds whatever their size, or the timeUnit', () => {
    const timeOf = (stamp, options = {}) => rowsOf(influx(options), `m v=1 ${stamp}`)[0][1];
    expect([timeOf(2_000_000), timeOf(-2_000_000), timeOf(0)]).to.eql([2, -2, 0]);
    expect([timeOf(T / 1000, { timeUnit: 's' }), timeOf(T, { timeUnit: 'ms' })]).to.eql([T, T]);
    expect(timeOf(T * 1000, { timeUnit: 'us' })).to.equal(T);
    expect(Math.floor(timeOf(BigInt(NS) - 1n))).to.equal(T - 1);
  });

  for (const [line, cause] of [
    ['m', 'expected a field, but found nothing'],
    ['m,k= v=1', "expected a tag's value"],
    ['m,k v=1', 'expected "=" after "k"'],
    ['m v=1,', 'expected a field'],
    ['m v=', '"" is no number'],
    ['m v=NaN', 'the field "v" of "m": "NaN" is no number'],
    ['m v=1.5i', '"1.5i" is no number'],
    ['m v="open', 'a pair of quotes'],
    ['m v=1 12.5', 'timestamp'],
    ['{"value": 1}', 'expected "="'],
  ]) {
    it(`reports ${line}, and reads the lines around it`, () => {
      const { rows, errors } = read(influx(), `a v=1\n${line}\nb v="x"`);
      expect(rows.map(([tag]) => tag)).to.eql(['a.v', 'b.v']);
      expect(errors).to.have.length(1);
      expect(errors[0]).to.include(cause);
    });
  }

  it('keeps the other fields of a line with a wrong one', () => {
    const { rows, errors } = read(influx(), `m a=1,b=oops,c=3 ${NS}`);
    expect([rows.map(([tag]) => tag), errors.length]).to.eql([['m.a', 'm.c'], 1]);
  });
});
