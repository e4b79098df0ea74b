import { expect } from 'chai';
import { litmus } from 'reactive-nats/readings';
import { BAD, read, RECEIVED, refusalOf, rowsOf, T } from './read.js';

const envelope = (changes) => ({
  datatype: 'float64',
  description: 'Öltemperatur in °C',
  deviceID: 'f7f72687-2f29-46e7-95e2-b5532471ebaa',
  deviceName: 'press1',
  metadata: {},
  registerId: '2d7473c0-83a0-4174-83cc-b48a63c1b1cf',
  success: true,
  tagName: 'temp',
  timestamp: T,
  value: 80.5,
  ...changes,
});

describe('litmus', () => {
  it('gives one reading, named by device and tag', () => {
    expect(read(litmus(), envelope()).readings).to.eql([
      { tag: 'press1.temp', time: T, value: 80.5, good: true, received: RECEIVED },
    ]);
  });

  it('makes a failed read bad, whatever stands in the place of its value', () => {
    for (const value of [0, 'timeout', null, undefined, {}]) {
      expect(rowsOf(litmus(), envelope({ success: false, value }))).to.eql([['press1.temp', T, BAD]]);
    }
  });

  it('takes the subject for a missing name, and the time of arrival for a missing time', () => {
    for (const changes of [{ deviceName: undefined }, { tagName: '' }]) {
      expect(rowsOf(litmus(), envelope(changes), 'devicehub.alias.temp')).to.eql([['devicehub.alias.temp', T, 80.5]]);
    }
    expect(rowsOf(litmus(), { value: 1 })).to.eql([['plant.a', RECEIVED, 1]]);
  });

  it('takes the time as milliseconds, also from a clock that was never set', () => {
    expect(rowsOf(litmus(), envelope({ timestamp: 2e9 }))).to.eql([['press1.temp', 2e9, 80.5]]);
  });

  it('reads a list of messages, and reports the one that it cannot', () => {
    const { rows, errors } = read(litmus(), [envelope({ value: [1, 2] }), envelope({ tagName: 'on', value: true })]);
    expect(rows).to.eql([['press1.on', T, true]]);
    expect(errors.join()).to.include('entry 1: its value is an array');
  });

  it('says what is wrong with another payload', () => {
    expect(refusalOf(litmus(), { values: [] })).to.include('no Litmus message');
    expect(refusalOf(litmus(), envelope({ timestamp: 'noon' }))).to.include('time cannot be read from "noon"');
  });
});
