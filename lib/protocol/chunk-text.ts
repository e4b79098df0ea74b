import type { MessageFrame } from './frames.js';
import { fromUtf8 } from './utf8.js';

const STRETCH = 8192;
const LONGEST_PAYLOAD = 1024;

/**
 * A small payload as text, if all around it is ASCII. A call to the decoder costs a third of what parsing a
 * reading does, so one call serves a stretch of the chunk. The result pins that stretch: parse it, do not keep it.
 */
export function asciiPayload(frame: MessageFrame): string | undefined {
  const { bytes, start, end } = frame;
  if (frame.owned || frame.textStart < 0 || end - start > LONGEST_PAYLOAD) return undefined;
  if (end > frame.textStart + frame.text.length) {
    const stop = Math.min(bytes.length, start + STRETCH);
    const text = fromUtf8(bytes, start, stop);
    // After one stretch that is not ASCII, the rest of the chunk is not tried.
    if (text.length < stop - start || text.includes('\ufffd')) {
      frame.textStart = -1;
      return undefined;
    }
    frame.text = text;
    frame.textStart = start;
  }
  return frame.text.slice(start - frame.textStart, end - frame.textStart);
}
