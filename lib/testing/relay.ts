import { connect, type Socket } from 'node:net';
import type { Lane } from './lane.js';

/** The way that bytes travel through a proxy. */
export type Direction = 'toServer' | 'toClient';

/** Lets this project's own specs see and damage a connection. It is not part of the package's API. */
export interface Tamper {
  /** Returns the bytes to send on in place of `bytes`. */
  rewrite(bytes: Buffer, direction: Direction): Buffer;
  /** Whether one side is notified, now, that the other has closed. */
  passesClose(): boolean;
}

/** One connection through a proxy: the client's socket, a socket to the server, and the copying between them. */
export class Relay {
  readonly #client: Socket;
  readonly #lanes: Record<Direction, Lane>;
  #server?: Socket;

  constructor(client: Socket, lanes: Record<Direction, Lane>) {
    this.#client = client;
    this.#lanes = lanes;
  }

  /** The port that the server sees this connection come from, while it is open. */
  get sourcePort(): number | undefined {
    return this.#server?.destroyed ? undefined : this.#server?.localPort;
  }

  /** Dials the server and copies both ways. Resolves when both sockets have closed. */
  async run(port: number, tamper?: Tamper): Promise<void> {
    const client = this.#client;
    const server = connect({ port, host: '127.0.0.1', noDelay: true });
    this.#server = server;
    // A socket that fails also closes, and the close is what the other side gets to see.
    for (const socket of [client, server]) socket.on('error', () => {});
    await Promise.all([this.#copy(client, server, 'toServer', tamper), this.#copy(server, client, 'toClient', tamper)]);
  }

  cut(): void {
    this.#client.destroy();
    this.#server?.destroy();
  }

  async #copy(from: Socket, to: Socket, direction: Direction, tamper?: Tamper): Promise<void> {
    const lane = this.#lanes[direction];
    try {
      for await (const chunk of from as AsyncIterable<Buffer>) {
        let rest = tamper ? tamper.rewrite(chunk, direction) : chunk;
        while (rest.length && to.writable) {
          const slice = rest.subarray(0, lane.sliceSize);
          rest = rest.subarray(slice.length);
          await lane.admit(slice.length);
          // Backpressure: reading waits for the write, so a slow receiver slows the sender and nothing piles up here.
          await new Promise((written) => to.write(slice, written));
        }
      }
    } catch {
      // The sender was reset or cut, which ends this direction as a close does.
    }
    // A stalled link holds back the news of a close, too.
    await lane.admit(0);
    if (!tamper || tamper.passesClose()) to.end();
  }
}
