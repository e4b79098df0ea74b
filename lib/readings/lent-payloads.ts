// Copying a gateway's payload out of the network's buffer is a third of what it costs to get it into a window. The
// copy is needless where the payload is read at once and then dropped. So where `readings` comes straight after
// `observe`, with a format that keeps no bytes, it gets each payload as a view of that buffer, valid during the call.
import type { Observable } from 'rxjs';
import type { FrameReader } from '../client/codecs.js';
import { rereaders } from '../client/observe.js';
import type { MessageFrame } from '../protocol/frames.js';
import type { Format, RawMessage } from './format.js';

/** By `read`, not by format, so that a user's copy of a format with a `read` of its own is not among them. */
const borrowers = /* @__PURE__ */ new WeakSet<object>();

/** Marks a format that keeps no bytes of a message, and hands none to a user's function. */
export function borrowing<State>(format: Format<State>): Format<State> {
  borrowers.add(format.read);
  return format;
}

/** The messages of `source` with lent payloads, or `undefined` if it has none to lend or the format may keep them. */
export function lentMessages<Input>(source: Observable<Input>, format: Format): Observable<Input> | undefined {
  const reread = borrowers.has(format.read) ? rereaders.get(source) : undefined;
  return reread?.(viewOf as FrameReader<never>) as Observable<Input> | undefined;
}

/** Gives a message a payload of its own in place of the lent one. */
export function keepPayload(message: RawMessage): void {
  Object.assign(message, { data: message.data.slice() });
}

function viewOf({ bytes, start, end }: MessageFrame): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}
