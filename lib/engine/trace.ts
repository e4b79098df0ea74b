import { writtenFrames } from '../protocol/encoder.js';
import type { FrameHandler } from '../protocol/frames.js';
import { shielded } from './shielded.js';

type Trace = (line: string) => void;

/** Traces lines only: payloads and headers may hold secrets, as CONNECT does. */
export function traceWritten(trace: Trace, bytes: Uint8Array): void {
  for (const { line } of writtenFrames(bytes)) {
    const secret = /"(user|pass|auth_token|jwt|sig)":"(\\.|[^"\\])*"/g;
    shielded(() => trace(`> ${line.startsWith('CONNECT') ? line.replace(secret, '"$1":"***"') : line}`));
  }
}

export function traceFrames(trace: Trace, handler: FrameHandler): FrameHandler {
  const traced =
    <T>(handle: (value: T) => void, describe: (value: T) => string) =>
    (value: T) => {
      shielded(() => trace(`< ${describe(value)}`));
      handle(value);
    };
  return {
    message: traced(handler.message, ({ headers, subject, sid, reply, start, end }) =>
      [headers ? 'HMSG' : 'MSG', subject, sid, reply ?? [], end - start].flat().join(' '),
    ),
    info: traced(handler.info, (info) => `INFO ${JSON.stringify(info)}`),
    ping: traced<void>(handler.ping, () => 'PING'),
    pong: traced<void>(handler.pong, () => 'PONG'),
    error: traced(handler.error, (text) => `-ERR '${text}'`),
  };
}
