import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { npm } from './install.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const SOURCES = ['package.json', 'tsconfig.json', 'scripts/build.js', 'lib'];

/** A digest of these files and folders of `base`. */
export function digestOf(base, paths) {
  const hash = createHash('sha256');
  const add = (path) => {
    const full = join(base, path);
    if (statSync(full).isFile()) return hash.update(path).update(readFileSync(full));
    for (const entry of readdirSync(full).sort()) add(join(path, entry));
  };
  paths.forEach(add);
  return hash.digest('hex').slice(0, 16);
}

/** The path of the library's tarball, packed anew if a source has changed. It packs a copy, and leaves dist/ alone. */
export function packLibrary() {
  const folder = join(root, '.cache', 'pack');
  const tarball = join(folder, `reactive-nats-${digestOf(root, SOURCES)}.tgz`);
  if (existsSync(tarball)) return tarball;
  console.error('Packing reactive-nats');
  rmSync(folder, { recursive: true, force: true });
  for (const source of SOURCES) cpSync(join(root, source), join(folder, source), { recursive: true });
  npm('pack --ignore-scripts=false --loglevel=error', folder);
  const packed = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  renameSync(join(folder, packed), tarball);
  return tarball;
}

/** Installs a tarball into a project, but not into its lock file, where its digest would change with every build. */
export function installPacked(tarball, folder) {
  const installed = join(folder, 'node_modules', 'reactive-nats');
  const stamp = join(installed, '.installed-from');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === tarball) return;
  rmSync(installed, { recursive: true, force: true });
  cpSync(tarball, join(folder, 'reactive-nats.tgz'));
  npm('install --no-save --include=dev --ignore-scripts --prefer-offline ./reactive-nats.tgz', folder);
  writeFileSync(stamp, tarball);
}
