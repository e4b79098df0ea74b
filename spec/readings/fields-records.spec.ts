import { expect } from 'chai';
import { fields } from 'reactive-nats/readings';
import { BAD, message, read, readAll, readThroughJson, RECEIVED, refusalOf, rowsOf, T } from './read.js';

describe('fields with each', () => {
  it('reads the tag, time, value and quality in each record', () => {
    const format = fields({ each: 'data.points', tag: 'id', time: 'ts', value: 'v', good: 'ok' });
    const points = [
      { id: 'a', ts: T, v: 1, ok: true },
      { id: 7, ts: T + 1, v: 2, ok: false },
      { id: 'c', ts: T },
    ];
    expect(rowsOf(format, { data: { points } })).to.eql([
      ['a', T, 1],
      ['7', T + 1, BAD],
      ['c', T, BAD],
    ]);
  });

  it("takes the payload's time where a record has none, and else the arrival", () => {
    const format = fields({ each: 'list', tag: 'id' });
    const list = [
      { id: 'a', value: 1, timestamp: T + 1 },
      { id: 'b', value: 2, timestamp: null },
    ];
    expect(rowsOf(format, { timestamp: T, list }).map(([, time]) => time)).to.eql([T + 1, T]);
    expect(rowsOf(format, { list }).map(([, time]) => time)).to.eql([T + 1, RECEIVED]);
  });

  it("takes '' for a payload that is the list, and gives a reading for each member but the record's name", () => {
    const rows = rowsOf(fields({ each: '', tag: 'id' }), [{ id: 7, timestamp: T, temp: 20, air: { rh: 40 } }]);
    expect(rows).to.eql([
      ['7.temp', T, 20],
      ['7.air.rh', T, 40],
    ]);
  });

  it('keeps the last nanosecond of a window in it', () => {
    const payload = `{"timestamp":${T - 2}999999,"list":[{"value":1},{"timestamp":${T - 1}999999,"value":2}]}`;
    expect(rowsOf(fields({ each: 'list' }), payload).map(([, time]) => Math.floor(time))).to.eql([T - 2, T - 1]);
  });

  it('reports a wrong record and keeps the others', () => {
    const { rows, errors } = read(fields({ each: '', tag: 'id' }), [{ value: 1 }, 5, { id: 'a', value: 2 }]);
    expect(rows).to.eql([['a', RECEIVED, 2]]);
    expect(errors.map((error) => /record \d/.exec(error)[0])).to.eql(['record 1', 'record 2']);
  });

  it('reports a payload without that list, and gives nothing for an empty one', () => {
    for (const payload of [{}, { list: { value: 1 } }, '5']) {
      expect(refusalOf(fields({ each: 'list' }), payload)).to.include('each, "list", finds no list');
    }
    expect(rowsOf(fields({ each: 'list' }), { list: [] })).to.eql([]);
    expect(() => fields({ each: 5 }))
      .to.throw()
      .with.property('code', 'BAD_OPTION');
  });
});

describe('fields without each', () => {
  const payload = { seq: 1, line: { vals: [{ id: 'a', val: 4, parts: [{ n: 1 }] }] } };

  it('names that option once for a list of records, and keeps its readings', () => {
    const { rows, errors } = readAll(fields(), [message(payload, 's'), message(payload, 's')]);
    expect(rows.slice(0, 2).map(([tag]) => tag)).to.eql(['s.seq', 's.line.vals.0.val']);
    expect([rows.length, errors.length]).to.eql([6, 1]);
    expect(errors[0]).to.include('was read').and.include('fields({ each: "line.vals" })');
    expect(read(fields(), payload.line.vals).errors[0]).to.include('each: ""');
  });

  it('says nothing of a list of numbers, or of one that gives no readings', () => {
    expect(rowsOf(fields(), { phases: [230, 231], users: [{ name: 'x' }], none: [] })).to.have.length(2);
  });

  it('reads on from a checkpoint that has no state', () => {
    expect(readThroughJson(fields(), [message(payload)], null).rows).to.have.length(3);
  });
});

describe('fields with text', () => {
  const pairs = (...parts) => rowsOf(...parts, 's').map(([tag, , value]) => [tag, value]);
  const payload = { timestamp: '2024-03-19T10:00:00Z', mode: 'RUN', note: 'hello', speed: '600' };

  it('gives readings for the text of all tags, or of those that pass the test', () => {
    expect(pairs(fields({ text: true }), payload)).to.eql([
      ['s.mode', 'RUN'],
      ['s.note', 'hello'],
      ['s.speed', 600],
    ]);
    expect(pairs(fields({ text: (tag) => tag === 's.mode' }), payload)).to.eql([
      ['s.mode', 'RUN'],
      ['s.speed', 600],
    ]);
  });

  it('shows the test the text too', () => {
    const format = fields({ text: (_tag, text) => text === 'unavailable' });
    expect(pairs(format, { a: 'unavailable', b: 'idle' })).to.eql([['s.a', 'unavailable']]);
    expect(pairs(format, 'unavailable')).to.eql([['s', 'unavailable']]);
  });

  it('gives no reading for the name of the tag', () => {
    expect(pairs(fields({ tag: 'id', text: true }), { id: 'pump', mode: 'RUN' })).to.eql([['pump.mode', 'RUN']]);
  });

  it('reads a bare word, but not damaged JSON or the word of another tag', () => {
    for (const word of ['on', 'unavailable', 'not ready']) {
      expect(pairs(fields({ text: true }), `${word}\n`)).to.eql([['s', word]]);
    }
    for (const damaged of ['{"a":', '[1,', '"on', ' '])
      expect(refusalOf(fields({ text: true }), damaged)).to.include('JSON');
    expect(refusalOf(fields({ text: (tag) => tag === 'other' }), 'on')).to.include('JSON');
    expect(() => fields({ text: 's.mode' }))
      .to.throw()
      .with.property('code', 'BAD_OPTION');
  });
});
