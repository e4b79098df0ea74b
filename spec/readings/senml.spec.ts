import { expect } from 'chai';
import { senml } from 'reactive-nats/readings';
import { read, RECEIVED, refusalOf, rowsOf, T } from './read.js';

describe('senml', () => {
  it('applies each base field until another record gives it anew', () => {
    const pack = [
      { bn: 'dev1:', bt: T / 1000, bv: 100, n: 'temp', v: 1.5 },
      { n: 'temp', t: 1, v: 2.5 },
      { n: 'door', t: -0.001, vb: true },
      { n: 'base' },
      { bn: 'dev2', bv: 0, bver: 5 },
      { v: 7, u: 'Cel', unknown: 1 },
      { n: ':mode', vs: 'auto' },
      { n: ':raw', vd: '1234' },
      { n: ':energy', bs: 1000, s: 5 },
    ];
    expect(rowsOf(senml(), pack)).to.eql([
      ['dev1:temp', T, 101.5],
      ['dev1:temp', T + 1000, 102.5],
      ['dev1:door', T - 1, true],
      ['dev1:base', T, 100],
      ['dev2', T, 7],
      ['dev2:mode', T, 'auto'],
      ['dev2:raw', T, '1234'],
      ['dev2:energy', T, 1005],
    ]);
  });

  it('counts a time below 2^28 seconds from the arrival', () => {
    const pack = [undefined, -5, 2 ** 28 - 1, 2 ** 28].map((t) => ({ n: 'a', v: 1, t }));
    const times = rowsOf(senml(), pack).map(([, time]) => time);
    expect(times).to.eql([RECEIVED, RECEIVED - 5000, RECEIVED + (2 ** 28 - 1) * 1000, 2 ** 28 * 1000]);
  });

  it('reports a wrong record, and keeps its base fields and the others', () => {
    const pack = [{ bn: 'd:', n: 'a', v: 'warm' }, { n: 'b', v: 1, scale_: 2 }, { n: 'c' }, 4, { n: 'e', v: 5 }];
    const { rows, errors } = read(senml(), pack);
    expect([rows, errors.length]).to.eql([[['d:e', RECEIVED, 5]], 4]);
    expect(refusalOf(senml(), [{ v: 1 }])).to.include('no name');
  });

  it('refuses a pack of a later version whole', () => {
    expect(refusalOf(senml(), [{ bver: 11, n: 'a', v: 1 }])).to.include('version is 11');
  });
});
