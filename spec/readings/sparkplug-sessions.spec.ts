import { expect } from 'chai';
import { sparkplug } from 'reactive-nats/readings';
import { BAD, readAll, row, T } from './read.js';
import { bdSeq, double, sent } from './sparkplug-messages.js';

const HOUR = 3_600_000;
const births = (sequence, times = {}) => [
  sent('NBIRTH.e', [bdSeq(sequence), double('n', 1, { alias: 1 })], times),
  sent('DBIRTH.e.d1', [double('a', 2, { alias: 2 })], times),
  sent('DBIRTH.e.d2', [double('b', 3, { alias: 3 })], times),
];
/** A will is written when the node connects, so its timestamp is old. */
const will = (sequence, received) => sent('NDEATH.e', [bdSeq(sequence)], { timestamp: T - 9 * HOUR, received });
const byAlias = (rest, alias) => sent(rest, [double(undefined, 9, { alias })]);
const badIn = (...messages) => readAll(sparkplug(), messages).rows.filter(([, , value]) => value === BAD);

describe('a Sparkplug death', () => {
  it("of a node makes its and its devices' metrics bad, once, and no other node's", () => {
    const other = sent('NBIRTH.f', [bdSeq(4), double('n', 1)]);
    expect(badIn(...births(4), other, will(4, T + 100), will(4, T + 200))).to.eql([
      ['g/e/n', T + 100, BAD],
      ['g/e/d1/a', T + 100, BAD],
      ['g/e/d2/b', T + 100, BAD],
    ]);
  });

  it("of a device makes only that device's metrics bad", () => {
    const death = sent('DDEATH.e.d1', [], { timestamp: T + 100, received: T + 130 });
    expect(badIn(...births(0), death)).to.eql([['g/e/d1/a', T + 100, BAD]]);
  });

  it("is dated on the node's clock, by the offset in its last payload", () => {
    const data = sent('DDATA.e.d1', [double('a', 2)], { timestamp: T + 1000, received: T + 1000 + HOUR });
    const times = badIn(...births(0, { received: T + 2 * HOUR }), data, will(0, T + 4000 + HOUR)).map(([, at]) => at);
    expect(times).to.eql([T + 4000, T + 4000, T + 4000]);
  });

  it("is never dated before a metric's newest reading, which a historical one does not lower", () => {
    const data = sent('NDATA.e', [double('n', 1, { timestamp: T + 900 }), double('n', 1, { timestamp: T - HOUR })]);
    expect(badIn(...births(0), data, will(0, T + 100)).map(([, time]) => time)).to.eql([T + 900, T + 100, T + 100]);
  });

  it('counts only with the bdSeq of the present birth', () => {
    const { rows, errors } = readAll(sparkplug(), [...births(0), ...births(1), will(0, T), byAlias('NDATA.e', 1)]);
    expect([rows.length, rows.at(-1), errors]).to.eql([7, ['g/e/n', T, 9], []]);
    expect(badIn(...births(0), ...births(1), will(1, T))).to.have.length(3);
  });

  it('ends the metrics of a reader that has seen no birth', () => {
    expect(badIn(will(7, T), sent('NDATA.e', [double('n', 1)]), will(7, T + 1))).to.eql([['g/e/n', T + 1, BAD]]);
  });
});

describe('an unknown Sparkplug alias', () => {
  function run(...messages) {
    const asked = [];
    return { asked, ...readAll(sparkplug({ onUnknownAlias: (node) => asked.push(node) }), messages) };
  }

  it('is reported once for each node, and costs no named metric', () => {
    const mixed = sent('NDATA.e', [double(undefined, 1, { alias: 5 }), double('n', 2)]);
    const { asked, errors, rows } = run(mixed, byAlias('NDATA.e', 1), byAlias('DDATA.e.d1', 2), byAlias('NDATA.f', 1));
    expect([asked, errors.length, rows]).to.eql([['g/e', 'g/f'], 2, [['g/e/n', T, 2]]]);
    expect(errors[0]).to.include('"g/e"').and.include('alias 5').and.include('rebirth');
  });

  it('is named after the next birth', () => {
    const { asked, rows } = run(byAlias('DDATA.e.d1', 2), ...births(0), byAlias('DDATA.e.d1', 2));
    expect([asked, rows.at(-1)]).to.eql([['g/e'], ['g/e/d1/a', T, 9]]);
  });

  it('is never read with the names of an earlier birth', () => {
    for (const ending of [will(0, T), sent('DDEATH.e.d1', []), births(1)[0]]) {
      const { asked, rows } = run(byAlias('NDATA.e', 1), ...births(0), ending, byAlias('DDATA.e.d1', 2));
      expect(asked).to.eql(['g/e', 'g/e']);
      expect(rows.map(([, , value]) => value)).not.to.include(9);
    }
  });

  it('costs no reading if onUnknownAlias throws', () => {
    const format = sparkplug({ onUnknownAlias: () => expect.fail('offline') });
    const { rows, errors } = readAll(format, [sent('NDATA.e', [double(undefined, 1, { alias: 5 }), double('n', 2)])]);
    expect(rows).to.have.length(1);
    expect(errors[1]).to.include('onUnknownAlias threw: offline');
  });
});

describe("Sparkplug's state", () => {
  const format = sparkplug();
  const readWith = (state, message) =>
    format.read(message, { received: message.time.getTime(), state, report: (problem) => expect.fail(problem) });

  it('gives the same readings if it goes through JSON after every message, and keeps only the node after its death', () => {
    const messages = [...births(3, { received: T + HOUR }), byAlias('DDATA.e.d2', 3), will(2, T), will(3, T + 50)];
    let state = format.initial();
    const rows = messages.flatMap((message) => {
      state = JSON.parse(JSON.stringify(state));
      return readWith(state, message).map(row);
    });
    expect(rows).to.have.length(7).and.eql(readAll(format, messages).rows);
    expect([state.size, state.nodes['g/e'].owners]).to.eql([1, {}]);
  });

  it('as version 1 saved it, needs no birth of a node whose birth had no bdSeq', () => {
    const node = (name, metrics, reportedAlias = false) => [
      name,
      { bdSeq: null, offset: 0, reportedAlias, owners: { [name]: { aliases: {}, metrics } } },
    ];
    const nodes = Object.fromEntries([
      node('g/born', { 'g/born/a': { datatype: 10, newest: T } }),
      node('g/bare', {}),
      node('g/named', { 'g/named/a': { datatype: 0, newest: T } }),
      node('g/aliased', {}, true),
    ]);
    const needed = sparkplug().nodesNeedingBirth({ version: 1, size: 10, nodes });
    expect(needed.map(([name]) => name)).to.eql(['g/named', 'g/aliased']);
  });

  it('is read as version 1 saved it', () => {
    const state = JSON.parse(`{"version":1,"size":4,"nodes":{"g/e":{"bdSeq":"3","offset":-20,"reportedAlias":false,
      "owners":{"g/e/d":{"aliases":{"2":"g/e/d/a"},"metrics":{"g/e/d/a":{"datatype":10,"newest":${T}}}}}}}}`);
    expect(readWith(structuredClone(state), byAlias('DDATA.e.d', 2)).map(row)).to.eql([['g/e/d/a', T, 9]]);
    expect(readWith(state, will(3, T + 50)).map(row)).to.eql([['g/e/d/a', T + 30, BAD]]);
  });
});
