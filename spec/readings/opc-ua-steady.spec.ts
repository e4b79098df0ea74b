import { expect } from 'chai';
import { opcUa } from 'reactive-nats/readings';
import { BAD, rowsOf, T } from './read.js';

const DAY = 86_400_000;
const iso = (time) => new Date(time).toISOString();
const stamped = (Value, time) => ({ Value, SourceTimestamp: iso(time) });
const timesOf = (payload) => rowsOf(opcUa(), payload).map(([, time]) => time);

describe('an OPC UA value that has not changed for a while', () => {
  const Payload = { old: stamped(1, T - 3 * DAY), over: stamped(2, T - 60_001), fresh: stamped(3, T - 60_000) };
  const STAMPS = [T - 3 * DAY, T - 60_001, T - 60_000];
  const network = (header) => ({ MessageType: 'ua-data', Messages: [{ DataSetWriterId: 1, ...header, Payload }] });

  it('has the time of a key frame, or of a message without a type, that is over a minute later', () => {
    for (const MessageType of ['ua-keyframe', undefined]) {
      expect(timesOf(network({ MessageType, Timestamp: iso(T) }))).to.eql([T, T, T - 60_000]);
    }
    expect(timesOf({ ...network({}), Timestamp: iso(T) })).to.eql([T, T, T - 60_000]);
    expect(timesOf({ Timestamp: iso(T), Payload: { a: stamped([1, { x: 2 }], T - DAY) } })).to.eql([T, T]);
  });

  it('keeps its stamp in a delta frame, in an event, and in a message without a time that can be read', () => {
    for (const MessageType of ['ua-deltaframe', 'ua-event']) {
      expect(timesOf(network({ MessageType, Timestamp: iso(T) }))).to.eql(STAMPS);
    }
    for (const Timestamp of [undefined, 'soon']) expect(timesOf(network({ Timestamp }))).to.eql(STAMPS);
  });

  it('stays in the past in a backlog, whose messages are as old as their values', () => {
    expect(timesOf({ Timestamp: iso(T - DAY), Payload: { a: stamped(1, T - DAY - 50) } })).to.eql([T - DAY - 50]);
  });
});

describe("the Samples of Azure's OPC Publisher", () => {
  const sample = (NodeId, Value, more = {}) => ({ NodeId, EndpointUrl: 'opc.tcp://plc1:4840/', Value, ...more });

  it('give a tag for each node of each server, with its time and status', () => {
    const failed = { StatusCode: { Symbol: 'BadNoCommunication', Code: 0x80310000 }, SourceTimestamp: iso(T) };
    const samples = [
      sample('s=Temp', stamped(80, T), { DisplayName: 'Value' }),
      sample('s=Speed', stamped([5], T + 1), { DisplayName: 'Value' }),
      sample('s=Temp', failed, { EndpointUrl: 'opc.tcp://plc2:4840' }),
    ];
    expect(rowsOf(opcUa(), samples)).to.eql([
      ['opc.tcp://plc1:4840.s=Temp', T, 80],
      ['opc.tcp://plc1:4840.s=Speed.0', T + 1, 5],
      ['opc.tcp://plc2:4840.s=Temp', T, BAD],
    ]);
  });

  it('give one reading in their full form too, where a Timestamp confirms a steady value', () => {
    const more = { SequenceNumber: 120, Timestamp: iso(T), ExtensionFields: { DataSetWriterId: '1000' } };
    expect(rowsOf(opcUa(), sample('i=5', stamped(7, T - 5), more))).to.eql([['opc.tcp://plc1:4840.i=5', T - 5, 7]]);
    expect(timesOf(sample('i=5', stamped(7, T - DAY), more))).to.eql([T]);
    expect(timesOf(sample('i=5', stamped(7, T - DAY)))).to.eql([T - DAY]);
  });

  it('are read in the flat form', () => {
    const flat = { NodeId: 'i=5', ApplicationUri: 'urn:plc1', Value: 7, SourceTimestamp: iso(T) };
    expect(rowsOf(opcUa(), [flat, { ...flat, StatusCode: 0x80000000 }])).to.eql([
      ['urn:plc1.i=5', T, 7],
      ['urn:plc1.i=5', T, BAD],
    ]);
  });

  it('take the subject where they name no server', () => {
    expect(rowsOf(opcUa(), { NodeId: 'i=5', Value: stamped(7, T) }, 'opc')).to.eql([['opc.i=5', T, 7]]);
  });
});
