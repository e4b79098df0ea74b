import { payloadOf } from '../../lib/protocol/frames.js';
import { Parser } from '../../lib/protocol/parser.js';

/** The frames in `chunks`, as plain values. Each chunk is wiped once it is read, as a reused buffer would be. */
export function parse(chunks, frames = []) {
  const parser = new Parser({
    message(frame) {
      const { sid, subject, reply, headers } = frame;
      frames.push({ sid, subject, reply, headers, payload: payloadOf(frame) });
    },
    info: (info) => frames.push({ info }),
    error: (error) => frames.push({ error }),
    ping: () => frames.push('ping'),
    pong: () => frames.push('pong'),
  });
  for (const chunk of chunks) {
    const bytes = Buffer.from(chunk);
    parser.push(bytes);
    bytes.fill(0);
  }
  return frames.map((frame) =>
    frame.payload
      ? { ...frame, headers: frame.headers && [...frame.headers], payload: Buffer.from(frame.payload).toString() }
      : frame,
  );
}

/** `bytes` in pieces. Any numbers serve as `cuts`. */
export function cutAt(bytes, cuts) {
  const edges = [0, ...cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return edges.slice(1).map((end, index) => bytes.subarray(edges[index], end));
}
