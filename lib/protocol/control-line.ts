import { NatsError, show } from '../errors/nats-error.js';
import type { FrameHandler, ServerInfo } from './frames.js';

const OPERATIONS = ['MSG ', 'HMSG ', 'INFO ', 'PING', 'PONG', '+OK', '-ERR '];

export function corrupt(fault: string): NatsError {
  return new NatsError('PROTOCOL', `The server sent ${fault}. Check that this is a NATS client port.`);
}

/** Throws unless `start`, the first few characters of a line, can begin a frame. */
export function checkOperation(start: string): void {
  const seen = start.toUpperCase().replace('\t', ' ');
  if (seen.startsWith('HTTP/')) {
    throw new NatsError(
      'PROTOCOL',
      'This port speaks HTTP. Use the client port (4222), or ws:// for a WebSocket port.',
    );
  }
  if (![...OPERATIONS, 'HTTP/'].some((name) => name.startsWith(seen) || seen.startsWith(name))) {
    throw corrupt('something that is no NATS frame');
  }
}

/** Reads any line but MSG and HMSG, without its CRLF. */
export function readControlLine(line: string, handler: FrameHandler): void {
  checkOperation(line.slice(0, 5));
  const operation = line.slice(0, 4).trim().toUpperCase();
  const rest = line.slice(4).trim();
  if (operation === 'INFO') handler.info(parseInfo(rest));
  else if (operation === '-ERR') handler.error(rest.replace(/^'|'$/g, ''));
  else if (operation === 'PING' && !rest) handler.ping();
  else if (operation === 'PONG' && !rest) handler.pong();
  else if (operation !== '+OK' || rest) throw corrupt(`a malformed ${show(operation)} line`);
}

function parseInfo(text: string): ServerInfo {
  try {
    const info = JSON.parse(text) as ServerInfo;
    if (text[0] === '{') return info;
  } catch {
    // Reported below.
  }
  throw corrupt('an INFO that is no JSON object');
}
