// The one way to standard output. Node's stream queues without limit what a pipe does not take, and it ignores that a
// file took only part of a write. So the program writes by itself, and waits until every byte has been taken.
import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';

const STDOUT = 1;
const LONGEST_PAUSE = 50;
const sleeper = new Int32Array(new SharedArrayBuffer(4));
const isTerminal = isatty(STDOUT);

/** Standard output has failed. `readerLeft` says that its reader has had enough, as `head` does, which is no fault. */
export class OutputError extends Error {
  readonly readerLeft: boolean;

  constructor(cause: NodeJS.ErrnoException) {
    super(`The output cannot be written, so it may end within a window: ${cause.message}`, { cause });
    this.readerLeft = cause.code === 'EPIPE' || cause.code === 'ECONNRESET';
  }
}

/** The bytes that were taken: none while a pipe that does not block is full. */
function writeSome(bytes: Buffer, offset: number): number {
  try {
    return writeSync(STDOUT, bytes, offset);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
    throw new OutputError(error as NodeJS.ErrnoException);
  }
}

/** Returns when all of `text` is written: a slow reader pauses the whole program. Throws an `OutputError`. */
export function writeOut(text: string): void {
  // Windows' console takes Unicode only through Node's stream.
  if (isTerminal) {
    process.stdout.write(text);
    return;
  }
  const bytes = Buffer.from(text);
  let pause = 0;
  for (let offset = 0; offset < bytes.length;) {
    const taken = writeSome(bytes, offset);
    offset += taken;
    pause = taken ? 0 : Math.min(pause + 1, LONGEST_PAUSE);
    if (pause) Atomics.wait(sleeper, 0, 0, pause);
  }
}
