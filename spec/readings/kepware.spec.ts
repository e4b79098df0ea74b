import { expect } from 'chai';
import { kepware } from 'reactive-nats/readings';
import { BAD, read, rowsOf, T } from './read.js';

describe('kepware', () => {
  it('gives each of the values its own time and quality', () => {
    const values = [
      { id: 'C.D.Rpm', v: 1500, q: true, t: T },
      { id: 'C.D.Temp', v: 0, q: false, t: T + 1 },
      { id: 'C.D.Mode', v: 'auto', q: 'true', t: T },
      { id: 'C.D.Door', v: '', q: 'false', t: T },
      { id: 'C.D.On', v: false },
    ];
    expect(rowsOf(kepware(), { timestamp: T + 1000, values })).to.eql([
      ['C.D.Rpm', T, 1500],
      ['C.D.Temp', T + 1, BAD],
      ['C.D.Mode', T, 'auto'],
      ['C.D.Door', T, BAD],
      ['C.D.On', T + 1000, false],
    ]);
  });

  it('reports each wrong entry, and keeps the others', () => {
    const values = [null, { v: 1 }, { id: 'a', v: 1, t: 'soon' }, { id: 'b', v: 2, t: T }];
    const { rows, errors } = read(kepware(), { values });
    expect(rows).to.eql([['b', T, 2]]);
    expect(errors.map((text) => text.split('decoded: ')[1])).to.eql([
      'entry 1: it is no object',
      'entry 2: it has no "id"',
      'entry 3: its time cannot be read from "soon"',
    ]);
  });
});
