// The protocol's proto3 messages. Each is a table of its fields, and the protobuf library reads and writes the values.
import { BinaryReader, BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { messageOf, NatsError } from '../errors/nats-error.js';
import { NO_BYTES } from '../protocol/utf8.js';

interface Values {
  string: string;
  bytes: Uint8Array;
  bool: boolean;
  int32: number;
  int64: bigint;
  uint64: bigint;
}
type Kind = keyof Values;

const DEFAULTS: Values = { string: '', bytes: NO_BYTES, bool: false, int32: 0, int64: 0n, uint64: 0n };

const FRAMES = {
  ConnectRequest: {
    clientID: [1, 'string'],
    heartbeatInbox: [2, 'string'],
    protocol: [3, 'int32'],
    connID: [4, 'bytes'],
    pingInterval: [5, 'int32'],
    pingMaxOut: [6, 'int32'],
  },
  ConnectResponse: {
    pubPrefix: [1, 'string'],
    subRequests: [2, 'string'],
    unsubRequests: [3, 'string'],
    closeRequests: [4, 'string'],
    error: [5, 'string'],
    subCloseRequests: [6, 'string'],
    pingRequests: [7, 'string'],
    pingInterval: [8, 'int32'],
    pingMaxOut: [9, 'int32'],
    protocol: [10, 'int32'],
  },
  PubMsg: {
    clientID: [1, 'string'],
    guid: [2, 'string'],
    subject: [3, 'string'],
    data: [5, 'bytes'],
    connID: [6, 'bytes'],
  },
  PubAck: { guid: [1, 'string'], error: [2, 'string'] },
  SubscriptionRequest: {
    clientID: [1, 'string'],
    subject: [2, 'string'],
    qGroup: [3, 'string'],
    inbox: [4, 'string'],
    maxInFlight: [5, 'int32'],
    ackWaitInSecs: [6, 'int32'],
    durableName: [7, 'string'],
    startPosition: [10, 'int32'],
    startSequence: [11, 'uint64'],
    startTimeDelta: [12, 'int64'],
  },
  SubscriptionResponse: { ackInbox: [2, 'string'], error: [3, 'string'] },
  MsgProto: {
    sequence: [1, 'uint64'],
    subject: [2, 'string'],
    data: [4, 'bytes'],
    timestamp: [5, 'int64'],
    redelivered: [6, 'bool'],
    redeliveryCount: [7, 'int32'],
  },
  Ack: { subject: [1, 'string'], sequence: [2, 'uint64'] },
  UnsubscribeRequest: {
    clientID: [1, 'string'],
    subject: [2, 'string'],
    inbox: [3, 'string'],
    durableName: [4, 'string'],
  },
  Ping: { connID: [1, 'bytes'] },
  PingResponse: { error: [1, 'string'] },
  CloseRequest: { clientID: [1, 'string'] },
  CloseResponse: { error: [1, 'string'] },
} as const;

type Frames = typeof FRAMES;
export type FrameName = keyof Frames;
export type Frame<Name extends FrameName> = {
  [Field in keyof Frames[Name]]: Frames[Name][Field] extends readonly [number, infer K extends Kind]
    ? Values[K]
    : never;
};

const fieldsOf = (name: FrameName) => Object.entries(FRAMES[name]) as [string, readonly [number, Kind]][];
const wireTypeOf = (kind: Kind) => (kind === 'string' || kind === 'bytes' ? WireType.LengthDelimited : WireType.Varint);

/** Leaves out zero and empty fields, as proto3 does. */
export function encode<Name extends FrameName>(name: Name, frame: Partial<Frame<Name>>): Uint8Array {
  const writer = new BinaryWriter();
  for (const [field, [number, kind]] of fieldsOf(name)) {
    const value = (frame as Record<string, Values[Kind] | undefined>)[field];
    if (value && (value as Uint8Array).length !== 0) writer.tag(number, wireTypeOf(kind))[kind](value as never);
  }
  return writer.finish();
}

/** Skips unknown fields. Throws `PROTOCOL`. */
export function decode<Name extends FrameName>(name: Name, bytes: Uint8Array): Frame<Name> {
  const fields = fieldsOf(name);
  const frame: Record<string, unknown> = {};
  for (const [field, [, kind]] of fields) frame[field] = DEFAULTS[kind];
  try {
    const reader = new BinaryReader(bytes);
    while (reader.pos < reader.len) {
      const [number, wireType] = reader.tag();
      const known = fields.find(([, [candidate]]) => candidate === number);
      if (!known) {
        reader.skip(wireType, number);
        continue;
      }
      const [field, [, kind]] = known;
      if (wireType !== wireTypeOf(kind)) throw new Error(`${field} has the wire type ${wireType}`);
      frame[field] = reader[kind]();
    }
  } catch (cause) {
    throw damaged(name, messageOf(cause), cause);
  }
  return frame as Frame<Name>;
}

export function damaged(name: FrameName, fault: string, cause?: unknown): NatsError {
  return new NatsError('PROTOCOL', `NATS Streaming sent a damaged frame (${name}): ${fault}.`, cause);
}
