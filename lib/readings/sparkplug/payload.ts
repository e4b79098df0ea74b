import { messageOf } from '../../errors/nats-error.js';
import { nameAt } from '../names.js';
import { inflate } from './inflate.js';
import { PAYLOAD_BODY, PAYLOAD_METRIC, PAYLOAD_SEQ, PAYLOAD_TIMESTAMP, PAYLOAD_UUID } from './schema.js';
import { FieldCursor, type Part } from './wire.js';

/** The uuid by which Eclipse Tahu marks a payload whose body is another, compressed. */
const COMPRESSED = 'SPBV1.0_COMPRESSED';

export interface Payload {
  timestamp: number | undefined;
  seq: number | undefined;
  /** A metric is not decoded until it is asked for, so a damaged one does not cost the others. */
  metrics: Part[];
}

/** A payload as it is on the wire, which may wrap another. */
interface Envelope extends Payload {
  isCompressed: boolean;
  body: Part | undefined;
}

export function decodePayload(bytes: Uint8Array): Payload {
  const outer = decodeEnvelope(bytes);
  if (!outer.isCompressed) return outer;
  if (!outer.body) throw new Error('it is marked as compressed, and has no body');
  const inner = decodeEnvelope(inflate(bytes.subarray(outer.body.start, outer.body.end)));
  if (inner.isCompressed) throw new Error('it is compressed twice');
  inner.timestamp ??= outer.timestamp;
  inner.seq ??= outer.seq;
  return inner;
}

function decodeEnvelope(bytes: Uint8Array): Envelope {
  const payload: Envelope = { timestamp: undefined, seq: undefined, metrics: [], isCompressed: false, body: undefined };
  const cursor = new FieldCursor({ bytes, start: 0, end: bytes.length });
  try {
    for (let key = cursor.nextKey(); key !== 0; key = cursor.nextKey()) {
      if (key === PAYLOAD_METRIC) payload.metrics.push(cursor.part());
      else if (key === PAYLOAD_TIMESTAMP) payload.timestamp = cursor.uint64();
      else if (key === PAYLOAD_SEQ) payload.seq = cursor.uint64();
      else if (key === PAYLOAD_UUID) payload.isCompressed = nameIn(cursor.part()) === COMPRESSED;
      else if (key === PAYLOAD_BODY) payload.body = cursor.part();
      else cursor.skip(key);
    }
  } catch (cause) {
    throw new Error(`it is no Sparkplug B payload (${messageOf(cause)})`, { cause });
  }
  return payload;
}

/** Text that is likely to come again. */
export function nameIn({ bytes, start, end }: Part): string {
  return nameAt(bytes, start, end);
}
