// A file that a flag names. It is replaced only by a whole new one, so a full disk or a kill leaves the earlier file.
import { randomUUID } from 'node:crypto';
import { accessSync, constants, createWriteStream, realpathSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { InputError } from './input-error.js';

function canWrite(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export class OutputFile {
  readonly #flag: string;
  readonly #path: string;

  /** Refuses a bad path before a long input is read for it. The file is not touched. */
  constructor(flag: string, name: string, folder: string) {
    if (name === '-') throw new InputError(`${flag} takes the name of a file. --json prints to standard output.`);
    const path = resolve(folder, name);
    this.#flag = flag;
    this.#path = path;
    try {
      const found = statSync(path, { throwIfNoEntry: false });
      if (found?.isDirectory()) throw new Error(`${path} is a folder`);
      accessSync(found ? path : dirname(path), constants.W_OK);
    } catch (error) {
      throw this.#unwritable(error);
    }
  }

  async save(text: Iterable<string> | AsyncIterable<string>): Promise<void> {
    let draft: string | undefined;
    try {
      const found = statSync(this.#path, { throwIfNoEntry: false });
      const target = found?.isFile() ? realpathSync(this.#path) : this.#path;
      // A pipe or a device cannot be replaced, and neither can a file in a folder that is not the user's.
      if ((!found || found.isFile()) && canWrite(dirname(target)))
        draft = join(dirname(target), `.${randomUUID()}.tmp`);
      await pipeline(text, createWriteStream(draft ?? target, { mode: found?.mode }));
      if (draft) renameSync(draft, target);
    } catch (error) {
      if (draft) rmSync(draft, { force: true });
      throw this.#unwritable(error);
    }
  }

  #unwritable(error: unknown): InputError {
    return new InputError(`The file of ${this.#flag} cannot be written: ${(error as Error).message}.`);
  }
}
