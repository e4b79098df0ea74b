// Builds demos/dashboard for production against the packed library, unless nothing has changed since the last build.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { installLocked, npm } from './install.js';
import { digestOf, installPacked, packLibrary } from './pack.js';

const folder = fileURLToPath(new URL('../demos/dashboard', import.meta.url));
const stamp = join(folder, 'dist', '.built-from');

const tarball = packLibrary();
installLocked(folder);
installPacked(tarball, folder);

const inputs = tarball + digestOf(folder, ['src', 'angular.json', 'tsconfig.json', 'package-lock.json']);
if (!existsSync(stamp) || readFileSync(stamp, 'utf8') !== inputs) {
  console.error('Building the dashboard');
  npm('run build --silent', folder);
  writeFileSync(stamp, inputs);
}
