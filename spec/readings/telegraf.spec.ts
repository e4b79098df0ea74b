import { expect } from 'chai';
import { telegraf } from 'reactive-nats/readings';
import { read, rowsOf, T } from './read.js';

const metric = (timestamp) =>
  `{"fields":{"temp":4},"name":"modbus","tags":{"name":"chiller"},"timestamp":${timestamp}}`;

describe('telegraf', () => {
  it('names a field as influx() does', () => {
    const payload = {
      name: 'm',
      tags: { z: 'b', a: 'c', empty: '' },
      fields: { on: true, mode: 'auto' },
      timestamp: T,
    };
    expect(rowsOf(telegraf(), payload)).to.eql([
      ['m.c.b.on', T, true],
      ['m.c.b.mode', T, 'auto'],
    ]);
  });

  it('finds the unit of the time by its size, unless timeUnit gives it', () => {
    for (const stamp of [T / 1000, T, T * 1000, `${T}000000`, '"1.7108424e9"', '"2024-03-19T11:00:00+01:00"']) {
      expect(rowsOf(telegraf(), metric(stamp))).to.eql([['modbus.chiller.temp', T, 4]]);
    }
    expect(rowsOf(telegraf({ timeUnit: 's' }), metric(60))[0][1]).to.equal(60_000);
  });

  it('keeps nanoseconds on their side of an edge, where both round to the same number', () => {
    const rows = rowsOf(telegraf(), `{"metrics":[${metric(`${T - 1}999999`)},${metric(`${T}000000`)}]}`);
    expect(rows.map(([, time]) => Math.floor(time))).to.eql([T - 1, T]);
  });

  it('reports a wrong metric or field of a batch, and keeps the others', () => {
    const metrics = [{ name: 'a' }, { name: 'b', tags: { k: {} }, fields: {} }, { name: 'c', fields: { x: [], y: 1 } }];
    const { rows, errors } = read(telegraf(), { metrics });
    expect([rows.map(([tag]) => tag), errors.length]).to.eql([['c.y'], 3]);
  });
});
