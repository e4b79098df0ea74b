// A job's listed and derived tags with their units, for `listJobs`. They are on `tags.0`, `tags.1` and so on in the
// stream of its state. Each part is JSON of its own, and says how many there are.
import { NatsError } from '../../errors/nats-error.js';
import { fromUtf8, toUtf8 } from '../../protocol/utf8.js';
import type { Piece } from './layout.js';

const VERSION = 1;
/** For the fields around the list. */
const FRAME_ROOM = 64;

export interface TagUnit {
  readonly name: string;
  readonly unit?: string | undefined;
}

export const unitsSubject = (part: number): string => `tags.${part}`;

/** The first part comes last, so that a reader finds all that it counts. */
export function unitPieces(tags: readonly TagUnit[], partSize: number): Piece[] {
  const parts: TagUnit[][] = [[]];
  let bytes = FRAME_ROOM;
  for (const tag of tags) {
    const size = toUtf8(JSON.stringify(tag)).length + 1;
    if (bytes + size > partSize) {
      parts.push([]);
      bytes = FRAME_ROOM;
    }
    parts[parts.length - 1].push(tag);
    bytes += size;
  }
  const payloadOf = (part: TagUnit[]) => JSON.stringify({ format: VERSION, parts: parts.length, tags: part });
  return parts.map((part, at) => ({ subject: unitsSubject(at), payload: payloadOf(part) })).reverse();
}

export function parseUnits(data: Uint8Array): { parts: number; tags: TagUnit[] } {
  const { format, parts, tags } = JSON.parse(fromUtf8(data)) as { format: number; parts: number; tags: TagUnit[] };
  if (format === VERSION) return { parts, tags };
  throw new NatsError('UNSUPPORTED', `The job's list of tags is of format ${format}. Upgrade reactive-nats.`);
}
