import { expect } from 'chai';
import { aggregateWindows, timeInState } from 'reactive-nats/operators';
import { fields, kepware, litmus, opcUa, readings, senml, telegraf } from 'reactive-nats/readings';
import { from, lastValueFrom, toArray } from 'rxjs';
import { message, read, T } from './read.js';

const partsOf = (format, payload) => read(format, payload).readings.map(({ value, text, good }) => [value, text, good]);

describe('the text of a reading', () => {
  for (const [name, format, payloadWith] of [
    ['litmus', litmus(), (value) => ({ value, success: true })],
    ['kepware', kepware(), (v) => ({ values: [{ id: 'a', v }] })],
    ['opcUa', opcUa(), (Value) => ({ Payload: { a: { Value } } })],
    ['telegraf', telegraf(), (a) => ({ name: 'm', fields: { a }, timestamp: T * 1e6 })],
    ['the vs of senml', senml(), (vs) => [{ n: 'a', vs }]],
    ['the v of senml', senml(), (v) => [{ n: 'a', v }]],
    ['the value of fields', fields(), (value) => ({ value })],
    ['a member of fields', fields(), (a) => ({ a })],
  ]) {
    it(`is kept for ${name}, where it became a number or is too large for one`, () => {
      expect(
        ['0012', '24E101', '26E350', 'NaN', 12, 2 ** 60].flatMap((sent) => partsOf(format, payloadWith(sent))),
      ).to.eql([
        [12, '0012', true],
        [2.4e102, '24E101', true],
        [null, '26E350', true],
        [null, undefined, false],
        [12, undefined, true],
        [2 ** 60, undefined, true],
      ]);
      expect(read(format, payloadWith(12)).readings[0]).not.to.have.property('text');
    });
  }

  it('is kept for a switch, and for a bare value whose spelling says more than its number', () => {
    expect(
      [{ value: 'ON' }, 'OFF', '007\n', '1.10', '26E350', '80.5'].flatMap((sent) => partsOf(fields(), sent)),
    ).to.eql([
      [true, 'ON', true],
      [false, 'OFF', true],
      [7, '007', true],
      [1.1, '1.10', true],
      [null, '26E350', true],
      [80.5, undefined, true],
    ]);
  });

  it('does not change what a function gets of a bare value', () => {
    expect(partsOf(fields({ value: (bare) => bare + 1 }), '20.0')).to.eql([[21, undefined, true]]);
  });

  it('does not make a failed read good', () => {
    expect(partsOf(kepware(), { values: [{ id: 'a', v: '26E350', q: false }] })).to.eql([[null, '26E350', false]]);
  });

  it('tells batches apart in the windows', async () => {
    const ids = ['0012', '012', '26E350', 'next'];
    const messages = ids.map((v, index) => message({ values: [{ id: 'batch', v, t: T + index * 20_000 }] }));
    const cut = aggregateWindows({ size: 60_000, figures: { states: timeInState() } });
    const [first] = await lastValueFrom(from(messages).pipe(readings(kepware()), cut, toArray()));
    expect({ ...first.tags.batch.states }).to.eql({ '0012': 20_000, '012': 20_000, '26E350': 20_000 });
  });
});
