// A port that is free now may be taken before its server listens, or while that server restarts. So each process takes
// its ports from blocks of its own. It claims a block by listening on the block's first port: no other process can
// then claim it, and the system releases the claim however the process ends.
import { randomInt } from 'node:crypto';
import { createServer, type Server } from 'node:net';

// Below the range from which systems give ports to outgoing sockets.
const FIRST = 10_000;
const LAST = 32_000;
const BLOCK_SIZE = 50;
const BLOCKS = (LAST - FIRST) / BLOCK_SIZE;

// A generator serves overlapping calls in turn.
let ports: AsyncGenerator<number, void> | undefined;

/**
 * A loopback port on which nothing listens. It is given out once: neither this process nor another that calls
 * `freePort` gets it again for as long as this process runs.
 */
export async function freePort(): Promise<number> {
  const { done, value } = await (ports ??= unusedPorts()).next();
  if (!done) return value;
  ports = undefined;
  throw new Error(`No free port was found between ${FIRST} and ${LAST}.`);
}

async function* unusedPorts(): AsyncGenerator<number, void> {
  const start = randomInt(BLOCKS);
  for (let step = 0; step < BLOCKS; step++) {
    const first = FIRST + ((start + step) % BLOCKS) * BLOCK_SIZE;
    const claim = await listen(first);
    if (!claim) continue;
    claim.unref();
    for (let port = first + 1; port < first + BLOCK_SIZE; port++) {
      if (await canListen(port)) yield port;
    }
  }
}

async function canListen(port: number): Promise<boolean> {
  const probe = await listen(port);
  if (probe) await new Promise((resolve) => probe.close(resolve));
  return probe !== undefined;
}

function listen(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).on('error', () => resolve(undefined));
    // The workers of Node's cluster module would otherwise share one listener.
    server.listen({ port, host: '127.0.0.1', exclusive: true }, () => resolve(server));
  });
}
