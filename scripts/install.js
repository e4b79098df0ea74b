import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Runs npm with its output on standard error, which leaves standard output to the program that follows. */
export function npm(command, cwd) {
  execSync(`npm --no-audit --no-fund ${command}`, { cwd, stdio: ['ignore', 2, 2] });
}

/** Installs the locked packages of `folder`, unless they are there already. */
export function installLocked(folder) {
  const lock = readFileSync(join(folder, 'package-lock.json'));
  const digest = createHash('sha256').update(lock).digest('hex');
  const stamp = join(folder, 'node_modules', '.installed-lock');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(`Installing the packages of ${folder}`);
  npm('install --no-save --include=dev --ignore-scripts', folder);
  writeFileSync(stamp, digest);
}
