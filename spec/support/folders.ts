import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { afterTest } from './cleanup.js';

/** A folder with these files, by path, for one test. It is inside the checkout, so that it finds the packages. */
export function testFolder(files) {
  mkdirSync('.cache', { recursive: true });
  const folder = mkdtempSync(resolve('.cache/spec-'));
  afterTest(() => rmSync(folder, { recursive: true }));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}
