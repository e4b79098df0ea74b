import { expect } from 'chai';
import { fields } from 'reactive-nats/readings';
import { BAD, RECEIVED, refusalOf, rowsOf, T } from './read.js';

const pairs = (rows) => rows.map(([tag, , value]) => [tag, value]);

describe('fields', () => {
  it('reads a bare value', () => {
    const bare = { '80.5\n': 80.5, '+5': 5, '.5': 0.5, '007': 7, '"1e3"': 1000, true: true, OFF: false };
    for (const [payload, value] of Object.entries({ ...bare, nan: BAD, NaN: BAD, '-inf': BAD, null: BAD })) {
      expect(rowsOf(fields(), payload), payload).to.eql([['plant.a', RECEIVED, value]]);
    }
    expect(refusalOf(fields(), 'Online')).to.include('JSON');
    expect(refusalOf(fields(), ' ')).to.include('JSON');
  });

  it('makes a payload with a field value one reading', () => {
    expect(rowsOf(fields(), { timestamp: T / 1000 + 0.25, value: 3, other: 1 })).to.eql([['plant.a', T + 250, 3]]);
    expect(rowsOf(fields(), { value: 'auto' })).to.eql([['plant.a', RECEIVED, 'auto']]);
    expect(refusalOf(fields(), { value: { x: 1 } })).to.include('its value is an object');
  });

  it('otherwise gives a reading for each number, boolean, switch and null, the time and good aside', () => {
    const payload = { meta: { at: T, ok: true, n: 1 }, on: 'ON', name: 'pump', phases: [230, { on: false }], x: null };
    const rows = rowsOf(fields({ time: 'meta.at', good: 'meta.ok' }), payload, 's');
    expect(rows).to.eql([
      ['s.meta.n', T, 1],
      ['s.on', T, true],
      ['s.phases.0', T, 230],
      ['s.phases.1.on', T, false],
      ['s.x', T, BAD],
    ]);
    expect(pairs(rowsOf(fields(), { timestamp: T, a: { timestamp: 5 } }, 's'))).to.eql([['s.a.timestamp', 5]]);
  });

  it('takes dotted paths, with indexes and with keys that hold dots', () => {
    const payload = { ids: [{ id: 7 }], 'pm2.5': 12, at: '2024-03-19T10:00:00Z' };
    expect(rowsOf(fields({ tag: 'ids.0.id', value: 'pm2.5', time: 'at' }), payload)).to.eql([['7', T, 12]]);
  });

  it('takes functions of the payload and the subject', () => {
    const format = fields({
      tag: (payload, subject) => `${subject}/${payload.id}`,
      time: ({ minute }) => new Date(T + minute * 60_000),
      value: ({ raw }) => raw / 10,
      good: ({ status }) => status === 0,
    });
    expect(rowsOf(format, { id: 'x', minute: 1, raw: 805, status: 0 })).to.eql([['plant.a/x', T + 60_000, 80.5]]);
    expect(rowsOf(format, { id: 'x', minute: 0, raw: 0, status: 3 })).to.eql([['plant.a/x', T, BAD]]);
    expect(refusalOf(fields({ value: ({ a }) => a.b }), {})).to.include('undefined');
  });

  it('makes every reading of a message bad where good is false, and not where it is missing', () => {
    const valuesWith = (ok) => rowsOf(fields({ good: 'ok' }), { ok, a: 1, b: 2 }).map(([, , value]) => value);
    for (const ok of [false, 0, null, 'false', 'BAD']) expect(valuesWith(ok)).to.eql([BAD, BAD]);
    for (const ok of [true, 192, 'GOOD', undefined]) expect(valuesWith(ok)).to.eql([1, 2]);
  });

  it('makes a missing value bad, and reports a missing tag', () => {
    expect(rowsOf(fields({ value: 'toString' }), {})).to.eql([['plant.a', RECEIVED, BAD]]);
    expect(refusalOf(fields({ tag: 'constructor.name' }), { value: 1 })).to.include(
      '"constructor.name", finds no name',
    );
  });

  it('keeps the last nanosecond of a window in it', () => {
    const payload = `{"ts":${T - 1}999999,"value":1.0000000000000000001}`;
    for (const time of ['ts', ({ ts }) => ts]) {
      const [[, at, value]] = rowsOf(fields({ time }), payload);
      expect([Math.floor(at), value]).to.eql([T - 1, 1]);
    }
    expect(rowsOf(fields({ time: ({ ts }) => ts + 1e9 }), `{"ts":${T}000000,"value":1}`)[0][1]).to.equal(T + 1000);
  });

  it('takes timeUnit in place of the size', () => {
    expect(rowsOf(fields({ timeUnit: 's' }), { timestamp: 60, value: 1 })[0][1]).to.equal(60_000);
  });

  describe('with a time that has no zone', () => {
    const berlin = fields({ timeZone: 'Europe/Berlin' });
    const timeOf = (timestamp, received = timestamp) =>
      new Date(rowsOf(berlin, { timestamp, value: 1 }, 's', Date.parse(received))[0][1]).toISOString();

    it('needs timeZone', () => {
      expect(refusalOf(fields(), { timestamp: '2024-03-19T11:00:00', value: 1 })).to.include('timeZone');
      expect(timeOf('2024-03-19T11:00:00')).to.equal('2024-03-19T10:00:00.000Z');
      expect(timeOf('2024-07-19 11:00:00.25')).to.equal('2024-07-19T09:00:00.250Z');
      expect(timeOf('2024-03-19T11:00:00Z')).to.equal('2024-03-19T11:00:00.000Z');
    });

    it('takes the one nearer to the arrival in the hour that comes twice', () => {
      expect(timeOf('2024-10-27T02:30:00', '2024-10-27T00:30:02Z')).to.equal('2024-10-27T00:30:00.000Z');
      expect(timeOf('2024-10-27T02:30:00', '2024-10-27T01:29:58Z')).to.equal('2024-10-27T01:30:00.000Z');
    });

    it('moves one that the clocks skip forward', () => {
      expect(timeOf('2024-03-31T02:30:00')).to.equal('2024-03-31T01:30:00.000Z');
    });
  });
});
