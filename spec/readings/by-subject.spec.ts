import { expect } from 'chai';
import { bySubject, fields, influx, sparkplug } from 'reactive-nats/readings';
import { message, readAll, readThroughJson, refusalOf, T } from './read.js';
import { double, sent } from './sparkplug-messages.js';

const counting = () => ({
  name: 'counting',
  initial: () => ({ count: 0 }),
  read: ({ subject }, { state, received }) => [{ tag: subject, time: T, value: ++state.count, good: true, received }],
});
const valuesOf = (format, subjects) =>
  readAll(
    format,
    subjects.map((subject) => message('', subject)),
  ).rows.map(([, , value]) => value);
const birth = sent('NBIRTH.e', [double('a', 1, { alias: 1 })]);
const change = sent('NDATA.e', [double(undefined, 2, { alias: 1 })]);

describe('bySubject', () => {
  it('reads a message with the first pattern that matches', () => {
    const format = bySubject({ 'gw.*.lines': influx(), 'gw.>': fields(), 'spBv1//0.>': sparkplug() });
    const { rows, errors } = readAll(format, [message('m v=1', 'gw.1.lines'), message('2', 'gw.1.temp'), birth]);
    expect([rows.map(([tag]) => tag), errors]).to.eql([['m.v', 'gw.1.temp', 'g/e/a'], []]);
  });

  it('gives each pattern and each subscriber a state of its own, also for one format', () => {
    const shared = counting();
    const format = bySubject({ a: shared, b: shared });
    expect(valuesOf(format, ['a', 'a', 'b', 'a'])).to.eql([1, 2, 1, 3]);
    expect(valuesOf(format, ['a'])).to.eql([1]);
  });

  it('reports a subject that matches nothing, with the patterns', () => {
    expect(refusalOf(bySubject({ 'a.*': fields(), b: fields() }), '1', 'a.b.c')).to.include('a.*, b');
  });

  it('keeps the states of its formats through JSON, also when it is nested', () => {
    const format = bySubject({ 'gw.>': fields(), '>': bySubject({ 'spBv1//0.>': sparkplug() }) });
    expect(readThroughJson(format, [birth, message('5', 'gw.a'), change]).rows.at(-1)).to.eql(['g/e/a', T, 2]);
  });

  it('resumes from the state of other routes, and keeps that of the routes which remain', () => {
    const before = bySubject({ 'spBv1//0.>': sparkplug() });
    const after = bySubject({ 'gw.>': counting(), 'spBv1//0.>': sparkplug() });
    expect(after.name).not.to.equal(before.name);
    const { state } = readThroughJson(before, [birth]);
    expect(readThroughJson(after, [change, message('', 'gw.a')], state).rows).to.eql([
      ['g/e/a', T, 2],
      ['gw.a', T, 1],
    ]);
  });

  it('reads its state as version 1 saved it', () => {
    const state = JSON.parse('{"version":1,"routes":{"a.> counting":{"count":4}}}');
    const { rows } = readThroughJson(bySubject({ 'a.>': counting() }), [message('', 'a.b')], state);
    expect(rows).to.eql([['a.b', T, 5]]);
  });

  it('refuses what is no table of patterns and formats', () => {
    for (const formats of [undefined, {}, { a: fields }, { a: null }]) {
      expect(() => bySubject(formats))
        .to.throw()
        .with.property('code', 'BAD_OPTION');
    }
    expect(() => bySubject({ 'a.>.b': fields() }))
      .to.throw()
      .with.property('code', 'BAD_SUBJECT');
  });
});
