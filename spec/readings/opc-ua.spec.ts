import { expect } from 'chai';
import { opcUa } from 'reactive-nats/readings';
import { BAD, read, RECEIVED, refusalOf, rowsOf, T } from './read.js';

const iso = (time) => new Date(time).toISOString();
const BAD_SENSOR_FAILURE = 0x808c0000;
const UNCERTAIN_LAST_USABLE = 0x40900000;
const GOOD_CLAMPED = 0x00300000;

const dataSet = (Payload, header = {}) => ({ DataSetWriterId: 1, Timestamp: iso(T), ...header, Payload });
const network = (Messages) => ({ MessageId: '7', MessageType: 'ua-data', PublisherId: 'plc1', Messages });
const valueOf = (field, options = {}, header = {}) => {
  const rows = rowsOf(opcUa(options), network([dataSet({ Temp: field }, header)]));
  expect(rows.map(([tag]) => tag)).to.eql(['plc1.1.Temp']);
  return rows[0][2];
};

describe('opcUa', () => {
  it('reads a value in each encoding of 1.04 and 1.05', () => {
    for (const field of [
      80,
      { Value: 80 },
      { Type: 11, Body: 80 },
      { Value: { Type: 8, Body: '80' }, SourcePicoSeconds: 1 },
      { Type: 23, Body: { Value: { Type: 11, Body: 80 } } },
      { UaType: 11, Value: 80, Status: {} },
      { Value: 80, Status: { Code: GOOD_CLAMPED, Symbol: 'GoodClamped' } },
      { Value: 80, Status: null, SourceTimestamp: iso(T), DisplayName: 'Temperature' },
    ]) {
      expect(valueOf(field), JSON.stringify(field)).to.equal(80);
    }
    expect(valueOf({ UaType: 21, Value: { Locale: 'en', Text: 'Running' } })).to.equal('Running');
    expect(valueOf({ Type: 1, Body: false })).to.equal(false);
  });

  it('makes a field bad for a Bad status in any spelling, or for no value', () => {
    for (const field of [
      { Value: 0, Status: BAD_SENSOR_FAILURE },
      { Value: 0, Status: BAD_SENSOR_FAILURE | 0 },
      { Value: 0, Status: { Code: BAD_SENSOR_FAILURE } },
      { Value: 0, StatusCode: { Symbol: 'BadSensorFailure' } },
      { Value: 0, Status: 'BadSensorFailure' },
      { Status: { Code: BAD_SENSOR_FAILURE } },
      { Type: 19, Body: BAD_SENSOR_FAILURE },
      { UaType: 19, Value: { Code: BAD_SENSOR_FAILURE } },
      { Code: BAD_SENSOR_FAILURE, Symbol: 'BadSensorFailure' },
      { SourceTimestamp: iso(T) },
      {},
    ]) {
      expect(valueOf(field, { acceptUncertain: true }), JSON.stringify(field)).to.equal(BAD);
    }
  });

  it('takes Uncertain as good only with acceptUncertain', () => {
    for (const Status of [UNCERTAIN_LAST_USABLE, { Code: UNCERTAIN_LAST_USABLE }, { Symbol: 'Uncertain' }]) {
      expect(valueOf({ Value: 80, Status })).to.equal(BAD);
      expect(valueOf({ Value: 80, Status }, { acceptUncertain: true })).to.equal(80);
    }
  });

  it("applies a DataSetMessage's status to its fields, also where it is only the upper half of a code", () => {
    for (const Status of [BAD_SENSOR_FAILURE, { Code: UNCERTAIN_LAST_USABLE }, 0x8000]) {
      expect(valueOf(80, {}, { Status })).to.equal(BAD);
    }
    expect(valueOf(80, {}, { Status: 0 })).to.equal(80);
  });

  it("takes SourceTimestamp, else the message's Timestamp, else ServerTimestamp, else the arrival", () => {
    const server = { Value: 1, ServerTimestamp: iso(T + 2) };
    const stamped = dataSet({
      a: { ...server, SourceTimestamp: '2024-03-19T10:00:01.0000000Z' },
      b: server,
      c: { Value: 1, SourceTimestamp: '0001-01-01T00:00:00Z' },
    });
    const unstamped = dataSet({ d: server, e: 1 }, { Timestamp: undefined });
    const times = rowsOf(opcUa(), network([stamped, unstamped])).map(([, time]) => time);
    expect(times).to.eql([T + 1000, T, T, T + 2, RECEIVED]);
  });

  it('reads every layout of the headers', () => {
    const Temp = { Value: 80, SourceTimestamp: iso(T) };
    for (const [payload, tag] of [
      [network(dataSet({ Temp })), 'plc1.1.Temp'],
      [[network([dataSet({ Temp }, { MessageType: 'ua-deltaframe' })])], 'plc1.1.Temp'],
      [dataSet({ Temp }, { PublisherId: 0, DataSetWriterId: 0, MessageType: 'ua-keyframe' }), '0.0.Temp'],
      [[dataSet({ Temp })], 'plant.a.1.Temp'],
      [network([{ DataSetWriterName: 'oven', Payload: { Temp } }]), 'plc1.oven.Temp'],
      [network([{ Temp }]), 'plc1.Temp'],
      [{ Temp }, 'plant.a.Temp'],
    ]) {
      expect(rowsOf(opcUa(), payload)).to.eql([[tag, T, 80]]);
    }
  });

  it('gives a reading for each member of an array or a structure', () => {
    const payload = dataSet({
      Levels: { UaType: 6, Value: [1, null] },
      Old: { Type: 22, Body: { TypeId: { Id: 5 }, Body: { X: 2 } } },
      New: { UaType: 22, Value: { UaTypeId: 'i=5', X: 3, Value: 4 } },
    });
    expect(rowsOf(opcUa(), network([payload])).map(([tag, , value]) => [tag, value])).to.eql([
      ['plc1.1.Levels.0', 1],
      ['plc1.1.Levels.1', BAD],
      ['plc1.1.Old.X', 2],
      ['plc1.1.New.X', 3],
      ['plc1.1.New.Value', 4],
    ]);
  });

  it('gives nothing, and no report, for metadata, status and keep-alive messages', () => {
    for (const payload of [
      { MessageType: 'ua-metadata', PublisherId: 'plc1', DataSetWriterId: 1, MetaData: { Fields: [] } },
      { MessageType: 'ua-status', PublisherId: 'plc1', Status: 2 },
      network([{ MessageType: 'ua-keepalive', SequenceNumber: 4 }]),
      network([{ DataSetWriterId: 1, SequenceNumber: 4 }]),
      network([{ SequenceNumber: 4, Timestamp: iso(T) }]),
    ]) {
      expect(rowsOf(opcUa(), payload)).to.eql([]);
    }
  });

  it('reports a wrong field or DataSetMessage, and keeps the others', () => {
    const { rows, errors } = read(opcUa(), network([5, dataSet({ a: { Value: 1, SourceTimestamp: 'x' }, b: 2 })]));
    expect(rows).to.eql([['plc1.1.b', T, 2]]);
    expect(errors.join()).to.include('DataSetMessage 1: it is no object').and.include('"a": its time');
    expect(refusalOf(opcUa(), { temp: 80 })).to.include('no OPC UA');
  });
});
