import { connect, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { DialTarget, Link, LinkListener } from '../engine/transport.js';
import { explainSocketError } from './tcp-errors.js';
import { refusalOf, tlsOptionsFor } from './tcp-tls.js';

const READ_SIZE = 64 * 1024;
/** Milliseconds of reading without a break, after which timers get a turn. */
const TIME_SLICE = 10;

/** A TCP socket, with TLS from the start or after INFO. */
export class TcpLink implements Link {
  secure = false;
  readonly #target: DialTarget;
  readonly #listener: LinkListener;
  readonly #onWritten: () => void;
  #socket: Socket;
  #ready = true;
  #busyTime = 0;

  constructor(target: DialTarget, listener: LinkListener) {
    this.#target = target;
    this.#listener = listener;
    this.#onWritten = () => listener.writable();
    const address = { host: target.address, port: target.port };
    if (target.tls?.handshakeFirst) {
      this.#socket = this.#secured(address);
    } else if ('Deno' in globalThis || 'Bun' in globalThis) {
      // Deno, and some versions of Bun, cannot upgrade a socket that has `onread` to TLS.
      this.#socket = this.#watched(connect(address)).on('data', (bytes: Buffer) => this.#read(bytes));
    } else {
      // One buffer serves every read, which spares an allocation and the stream machinery for each.
      const buffer = Buffer.allocUnsafeSlow(READ_SIZE);
      const callback = (size: number) => {
        this.#read(buffer.subarray(0, size));
        return true;
      };
      this.#socket = this.#watched(connect({ ...address, onread: { buffer, callback } }));
    }
  }

  get buffered(): number {
    return this.#socket.writableLength;
  }

  write(bytes: Uint8Array): void {
    // Node would send what is written during a handshake even to a server that then fails the check.
    if (this.#ready && this.#socket.writable) this.#socket.write(bytes, this.#onWritten);
  }

  startTls(done: () => void): void {
    // Some versions of Bun keep showing the encrypted bytes to the plain socket's listener.
    this.#socket.removeAllListeners('data');
    this.#socket = this.#secured({ socket: this.#socket }, done);
  }

  end(): void {
    this.#socket.end();
  }

  close(): void {
    this.#socket.destroy();
  }

  #secured(where: { socket: Socket } | { host: string; port: number }, done?: () => void): Socket {
    this.#ready = false;
    const options = tlsOptionsFor(this.#target);
    const socket = connectTls({ ...options, ...where });
    return this.#watched(socket)
      .once('secureConnect', () => {
        const refusal = refusalOf(socket, this.#target, options);
        if (refusal) {
          this.#listener.closed(explainSocketError(refusal, this.#target));
          socket.destroy();
          return;
        }
        this.secure = true;
        this.#ready = true;
        done?.();
      })
      .on('data', (bytes: Buffer) => this.#read(bytes));
  }

  #watched(socket: Socket): Socket {
    return socket
      .setNoDelay(true)
      .on('error', (error) => this.#listener.closed(explainSocketError(error, this.#target)))
      .on('close', () => {
        if (socket === this.#socket) this.#listener.closed();
      });
  }

  /** Node reads a busy socket up to 32 times in a row, which with slow handlers would starve timers. */
  #read(bytes: Buffer): void {
    const began = performance.now();
    this.#listener.data(bytes);
    this.#busyTime += performance.now() - began;
    if (this.#busyTime < TIME_SLICE) return;
    this.#busyTime = 0;
    const socket = this.#socket.pause();
    setImmediate(() => socket.resume());
  }
}
