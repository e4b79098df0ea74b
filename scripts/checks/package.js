// Lints the tarball, and runs the main job and the command in applications outside the checkout that install it and its
// git URL.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { npm } from '../install.js';

const folder = mkdtempSync(join(tmpdir(), 'reactive-nats-'));
const cached = resolve('.cache/nats-server');
const env = { ...(existsSync(cached) && { NATS_SERVER_BIN: cached }), ...process.env };

function tryInstalled(name, source) {
  const app = join(folder, name);
  mkdirSync(app);
  writeFileSync(
    join(app, 'package.json'),
    JSON.stringify({ private: true, dependencies: { 'reactive-nats': source } }),
  );
  npm('install --loglevel=error', app);
  for (const script of ['installed-job.mjs', 'installed-command.mjs']) {
    copyFileSync(new URL(script, import.meta.url), join(app, script));
    execFileSync(process.execPath, [script], { cwd: app, env, stdio: 'inherit' });
  }
  const packages = readdirSync(join(app, 'node_modules')).filter((entry) => !entry.startsWith('.'));
  if (
    packages.join() !==
    '@bufbuild,@noble,commander,csv-parse,fflate,idb-keyval,nkeys.js,nuid,reactive-nats,rxjs,tslib,tweetnacl,uplot,ws'
  )
    throw new Error(`It installs ${packages}.`);
  console.log(`Installed from ${name}, it runs the main job and the command.`);
}

try {
  npm(`pack --loglevel=error --pack-destination "${folder}"`, '.');
  const tarball = join(folder, readdirSync(folder)[0]);
  npm(`exec -- publint run "${tarball}" --strict`, '.');
  npm(`exec -- attw "${tarball}" --quiet`, '.');
  tryInstalled('tarball', `file:${tarball}`);
  tryInstalled('git', `git+${pathToFileURL('.')}`);
} finally {
  rmSync(folder, { recursive: true });
}
