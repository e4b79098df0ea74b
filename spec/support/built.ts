import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { atExit } from '../../lib/testing/at-exit.js';

const root = fileURLToPath(new URL('../..', import.meta.url));
const programs = new Map();

/**
 * The path of a bundle of `source`, for specs that start a program many times: Node loads it far sooner than tsx loads
 * the sources. Each run of the specs builds its own, so it is never stale.
 */
export function built(source) {
  if (!programs.has(source)) programs.set(source, build(source));
  return programs.get(source);
}

function build(source) {
  // Two folders below the root, like dist/command, because the command reads ../../package.json.
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache', 'built-'));
  atExit(() => rmSync(folder, { recursive: true, force: true }));
  const outfile = join(folder, 'main.js');
  buildSync({
    absWorkingDir: root,
    entryPoints: [source],
    outfile,
    bundle: true,
    packages: 'external',
    // Loading the hundreds of files of RxJS would take half of each start, so it goes into the bundle.
    alias: { rxjs: join(root, 'node_modules/rxjs/dist/esm') },
    platform: 'node',
    format: 'esm',
    keepNames: true,
  });
  return outfile;
}
