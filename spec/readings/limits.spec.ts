import { expect } from 'chai';
import { fields, influx, kepware, litmus, opcUa, senml, sparkplug, telegraf } from 'reactive-nats/readings';
import { range } from '../support/record.js';
import { message, read, readAll, rowsOf, T } from './read.js';
import { bdSeq, double, sent } from './sparkplug-messages.js';

const nested = (depth, key = 'a') => `${`{"${key}":`.repeat(depth)}1${'}'.repeat(depth)}`;

function expectOneLimit({ rows, errors }, count, limit) {
  expect([rows.length, errors.length]).to.eql([count, 1]);
  expect(errors[0]).to.include(`limit of ${limit}`);
}

describe('the limits of formats', () => {
  it('leave out what is nested deeper than 32 levels, and keep the rest', () => {
    expect(rowsOf(fields(), nested(32))).to.have.length(1);
    for (const depth of [32, 100_000]) {
      expectOneLimit(read(fields(), `{"deep":${nested(depth)},"flat":1}`), 1, 32);
      for (const key of ['a', 'Value']) {
        expectOneLimit(read(opcUa(), `{"Payload":{"deep":${nested(depth, key)},"flat":1}}`), 1, 32);
      }
    }
    const wrap = (metric) => ({ name: 't', type: 'Template', value: { metrics: [metric] } });
    const deep = range(32).reduce(wrap, double('a', 1));
    expectOneLimit(readAll(sparkplug(), [sent('NDATA.e', [deep, double('flat', 1)])]), 1, 32);
  });

  it('give the first 100,000 readings of a message', () => {
    const many = range(100_001);
    expect(rowsOf(fields(), many.slice(1))).to.have.length(100_000);
    expectOneLimit(read(fields(), [many.slice(50_000), many.slice(50_000)]), 100_000, 100_000);
    expectOneLimit(read(kepware(), { values: many.map((v) => ({ id: 'a', v })) }), 100_000, 100_000);
    expectOneLimit(read(influx(), 'm v=1\n'.repeat(100_001)), 100_000, 100_000);
  });

  it('leave out a tag of more than 1,024 characters', () => {
    const pack = [1023, 1024].map((length) => ({ bn: 'b'.repeat(length), n: 'n', v: 1 }));
    expectOneLimit(read(senml(), pack), 1, 1024);
    expectOneLimit(readAll(sparkplug(), [sent('NBIRTH.e', [double('n'.repeat(1024), 1), double('a', 1)])]), 1, 1024);
  });

  it('read no number or time from text of more than 400 characters', () => {
    const values = [400, 401].map((length) => ({ id: 'a', v: '7'.padStart(length, '0') }));
    expect(rowsOf(kepware(), { values }).map(([, , value]) => value)).to.eql([7, values[1].v]);
    expectOneLimit(read(fields(), { timestamp: `2024-03-19T10:00:00.${'0'.repeat(400)}Z`, value: 1 }), 0, 400);
  });

  it('pass on 100 faults of one message, and then their number', () => {
    const { errors } = read(kepware(), { values: range(250) });
    expect(errors).to.have.length(101);
    expect(errors[100]).to.include('150 more faults');
  });

  it('remember a million Sparkplug names, go on with those, and have room again after a death', () => {
    const format = sparkplug();
    // Six places are left: a node, its own record, and two metrics with their aliases.
    const nearlyFull = { ...format, initial: () => ({ ...format.initial(), size: 1_000_000 - 6 }) };
    const birth = sent('NBIRTH.e', [bdSeq(0), ...['a', 'b', 'c'].map((name, alias) => double(name, 1, { alias }))]);
    const data = sent('NDATA.e', [double(undefined, 2, { alias: 1 })]);
    expectOneLimit(readAll(nearlyFull, [birth, data]), 3, 1_000_000);
    const { rows } = readAll(nearlyFull, [birth, sent('NDEATH.e', [bdSeq(0)]), sent('NDATA.f', [double('x', 5)])]);
    expect(rows.at(-1)).to.eql(['g/f/x', T, 5]);
  });
});

describe('a name that objects inherit', () => {
  for (const name of ['__proto__', 'constructor', 'toString']) {
    it(`stays text if it is ${name}`, () => {
      const metric = double(name, 1, { alias: 1 });
      const subject = `spBv1//0.${name}.DBIRTH.${name}.${name}`;
      for (const [format, payload, tag] of [
        [litmus(), message({ value: 1 }, name), name],
        [kepware(), message({ values: [{ id: name, v: 1 }] }), name],
        [senml(), message([{ n: name, v: 1 }]), name],
        [opcUa(), message(`{"Payload":{"${name}":{"${name}":1}}}`, 's'), `s.${name}.${name}`],
        [telegraf(), message(`{"name":"m","tags":{"${name}":"t"},"fields":{"${name}":1}}`), `m.t.${name}`],
        [influx(), message(`${name},${name}=t ${name}=1`), `${name}.t.${name}`],
        [fields(), message(`{"${name}":{"polluted":1}}`, 's'), `s.${name}.polluted`],
        [fields({ tag: 'id', value: name }), message(`{"id":"${name}","${name}":1}`), name],
        [sparkplug(), { ...sent('', [metric]), subject }, Array(4).fill(name).join('/')],
      ]) {
        const { rows, errors } = readAll(format, [payload]);
        expect([rows.map(([tag, , value]) => [tag, value]), errors], format.name).to.eql([[[tag, 1]], []]);
      }
      expect(Object.keys(Object.prototype)).to.eql([]);
    });
  }
});
