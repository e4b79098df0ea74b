import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { expect } from 'chai';
import { sparkplug } from 'reactive-nats/readings';
import { BAD, message, readAll, refusalOf, rowsOf, T } from './read.js';
import { bdSeq, double, encodePayload, sent } from './sparkplug-messages.js';

function rowsIn(...messages) {
  const { rows, errors } = readAll(sparkplug(), messages);
  expect(errors).to.eql([]);
  return rows;
}
const pairsIn = (...messages) => rowsIn(...messages).map(([tag, , value]) => [tag, value]);
const quality = (value) => ({
  properties: { engUnit: { type: 'String', value: 'bar' }, Quality: { type: 'Int32', value } },
});

/** A payload of one metric with nothing but an alias and an integer, which sparkplug-payload cannot write. */
function aliasAlone(alias, unsigned) {
  const metric = new BinaryWriter().tag(2, WireType.Varint).uint64(alias);
  metric.tag(typeof unsigned === 'bigint' ? 11 : 10, WireType.Varint).uint64(unsigned);
  return new BinaryWriter().tag(2, WireType.LengthDelimited).bytes(metric.finish()).finish();
}

describe('sparkplug', () => {
  it('reads each scalar type', () => {
    const values = { Int8: -23, Int16: -300, Int32: -70_000, Int64: -5e12, UInt8: 255, UInt16: 65_535 };
    Object.assign(values, { UInt32: 2 ** 32 - 1, UInt64: 2 ** 60, Float: 1.5, Double: 0.1, Boolean: false });
    Object.assign(values, { String: '12 °C', Text: '7', DateTime: T });
    const metrics = Object.entries(values).map(([type, value]) => ({ name: type, type, value }));
    expect(rowsIn(sent('NBIRTH.e', metrics))).to.eql(metrics.map(({ name, value }) => [`g/e/${name}`, T, value]));
  });

  it('takes the name and the type of an alias from the birth', () => {
    const types = ['Int8', 'Int16', 'Int32', 'Int64', 'UInt32'];
    const birth = sent(
      'DBIRTH.e.d',
      types.map((type, alias) => ({ name: type, alias, type, value: 0 })),
    );
    const unsigned = [233, 2 ** 32 - 300, 2 ** 32 - 1, 2n ** 64n - 2n, 2 ** 32 - 1];
    const data = unsigned.map((value, alias) => message(aliasAlone(alias, value), 'spBv1//0.g.DDATA.e.d'));
    expect(pairsIn(birth, ...data).slice(5)).to.eql([
      ['g/e/d/Int8', -23],
      ['g/e/d/Int16', -300],
      ['g/e/d/Int32', -1],
      ['g/e/d/Int64', -2],
      ['g/e/d/UInt32', 2 ** 32 - 1],
    ]);
  });

  it('keeps the aliases of nodes and devices apart, and takes new ones at a birth', () => {
    const named = (name) => [double(name, 0, { alias: 1 })];
    const change = [double(undefined, 1, { alias: 1 })];
    const pairs = pairsIn(
      ...[sent('NBIRTH.e', named('a')), sent('NBIRTH.f', named('b')), sent('DBIRTH.e.d', named('c'))],
      ...[sent('NDATA.e', change), sent('NDATA.f', change), sent('DDATA.e.d', change)],
      ...[sent('NBIRTH.e', named('z')), sent('NDATA.e', change)],
    );
    expect(pairs.filter(([, value]) => value === 1).map(([tag]) => tag)).to.eql(['g/e/a', 'g/f/b', 'g/e/d/c', 'g/e/z']);
  });

  it('takes both spellings of the subject, and dots in names', () => {
    const payload = encodePayload({ timestamp: T, metrics: [double('a/b', 1)] });
    expect(rowsOf(sparkplug(), payload, 'spBv1.0.g.DDATA.e.d')).to.eql([['g/e/d/a/b', T, 1]]);
    expect(rowsOf(sparkplug(), payload, 'site1.spBv1//0.g//1.NDATA.e//2')).to.eql([['g.1/e.2/a/b', T, 1]]);
    for (const subject of ['plant.a', 'spBv1//0.g.DDATA.e', 'spBv1//0.g.NDATA.e.d', 'spBv1//0.g.NOISE.e']) {
      expect(refusalOf(sparkplug(), payload, subject)).to.include('subject is not that of Sparkplug');
    }
  });

  it("dates a metric by its own timestamp, else the payload's, else the arrival", () => {
    const historical = double('a', 1, { timestamp: T - 3_600_000, isHistorical: true });
    const undated = sent('NDATA.e', [double('a', 3)], { timestamp: null, received: T + 7 });
    expect(rowsIn(sent('NDATA.e', [historical, double('a', 2)], { received: T + 5 }), undated)).to.eql([
      ['g/e/a', T - 3_600_000, 1],
      ['g/e/a', T, 2],
      ['g/e/a', T + 7, 3],
    ]);
  });

  it('makes a metric bad if it is null or not finite, or has a Quality other than 192', () => {
    const metrics = [
      double('a', null),
      double('b', NaN),
      ...[0, 500, 192].map((code) => double('c', 1, quality(code))),
    ];
    expect(rowsIn(sent('NDATA.e', metrics)).map(([, , value]) => value)).to.eql([BAD, BAD, BAD, BAD, 1]);
  });

  it('gives no readings for bdSeq, control metrics, commands and STATE', () => {
    const control = (name) => [{ name, alias: 9, type: 'Boolean', value: false }];
    const rows = rowsIn(
      sent('NBIRTH.e', [bdSeq(0), ...control('Node Control/Rebirth')]),
      sent('DBIRTH.e.d', control('Device Control/Reboot')),
      sent('NDATA.e', control(undefined)),
      sent('NCMD.e', [double('a', 1)]),
      sent('DCMD.e.d', [double('a', 1)]),
      message({ online: true, timestamp: T }, 'spBv1//0.STATE.scada'),
      message('ONLINE', 'STATE.scada'),
      sent('NDEATH.e', [bdSeq(0)]),
    );
    expect(rows).to.eql([]);
  });

  it("reads the members of a template's instances, and not of its definition", () => {
    const template = (name, isDefinition, rpm, more = {}) => {
      const value = { isDefinition, metrics: [{ name: 'rpm', type: 'Int16', value: rpm }] };
      return { name, type: 'Template', value, ...more };
    };
    const birth = sent('NBIRTH.e', [template('Motor', true, 0), template('m1', false, 5, { alias: 1 })]);
    const data = sent('NDATA.e', [template(undefined, false, -5, { alias: 1, timestamp: T + 1 })]);
    expect(rowsIn(birth, data)).to.eql([
      ['g/e/m1/rpm', T, 5],
      ['g/e/m1/rpm', T + 1, -5],
    ]);
  });

  it('reports a metric of bytes at its birth only, and keeps the others', () => {
    const metrics = [{ name: 'image', type: 'Bytes', value: Uint8Array.of(1) }, double('a', 1)];
    const { rows, errors } = readAll(sparkplug(), [sent('NBIRTH.e', metrics), sent('NDATA.e', metrics)]);
    expect([rows.length, errors.length]).to.eql([2, 1]);
    expect(errors[0]).to.include('"g/e/image" holds bytes');
  });

  it('tells aliases apart that a number cannot', () => {
    const aliases = [2n ** 53n, 2n ** 53n + 1n];
    function payloadOf(names) {
      const payload = new BinaryWriter();
      aliases.forEach((alias, index) => {
        payload.tag(2, WireType.LengthDelimited).fork();
        if (names) payload.tag(1, WireType.LengthDelimited).string(names[index]);
        payload.tag(2, WireType.Varint).uint64(alias).tag(13, WireType.Bit64).double(index).join();
      });
      return payload.finish();
    }
    const birth = message(payloadOf(['a', 'b']), 'spBv1//0.g.NBIRTH.e');
    const { rows } = readAll(sparkplug(), [birth, message(payloadOf(), 'spBv1//0.g.NDATA.e')]);
    expect(rows.map(([tag, , value]) => `${tag} ${value}`)).to.eql(['g/e/a 0', 'g/e/b 1', 'g/e/a 0', 'g/e/b 1']);
  });

  it("never completes a metric that is cut short with the next one's bytes", () => {
    const next = encodePayload({ timestamp: T, metrics: [double('b', 2)] });
    const named = () => new BinaryWriter().tag(1, WireType.LengthDelimited).string('a');
    const cutShort = [
      named().tag(13, WireType.Bit64).raw(Uint8Array.of(1, 2)),
      named().tag(11, WireType.Varint).raw(Uint8Array.of(0x80)),
      named().tag(14, WireType.Varint),
      named().tag(15, WireType.LengthDelimited).uint32(3),
      named().tag(9, WireType.LengthDelimited).uint32(3),
    ];
    for (const metric of cutShort) {
      const payload = new BinaryWriter().tag(2, WireType.LengthDelimited).bytes(metric.finish()).raw(next).finish();
      const { rows, errors } = readAll(sparkplug(), [message(payload, 'spBv1//0.g.NDATA.e')]);
      expect([rows, errors.length]).to.eql([[['g/e/b', T, 2]], 1]);
    }
  });

  it('reports a damaged metric and keeps the others, and refuses a damaged or compressed payload', () => {
    const whole = encodePayload({ timestamp: T, metrics: [double('a', 1)] });
    const damaged = new BinaryWriter().tag(2, WireType.LengthDelimited).bytes(Uint8Array.of(0x0a, 0x7f)).raw(whole);
    const { rows, errors } = readAll(sparkplug(), [message(damaged.finish(), 'spBv1//0.g.NDATA.e')]);
    expect([rows, errors.length]).to.eql([[['g/e/a', T, 1]], 1]);

    const refusal = (payload) => refusalOf(sparkplug(), payload, 'spBv1//0.g.NDATA.e');
    expect(refusal(whole.subarray(0, -1))).to.include('no Sparkplug B payload');
    expect(refusal({ metrics: [] })).to.include('no Sparkplug B payload');
    expect(refusal(encodePayload({ uuid: 'SPBV1.0_COMPRESSED', body: Uint8Array.of(1) }))).to.include('compressed');
  });
});
