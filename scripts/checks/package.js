// Lints the tarball, and runs the main job, the command and the demo's plant file in applications outside the checkout
// that install it and its git URL.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { tsImport } from 'tsx/esm/api';
import { npm } from '../install.js';

const folder = mkdtempSync(join(tmpdir(), 'reactive-nats-'));
const cached = resolve('.cache/nats-server');
const env = { ...(existsSync(cached) && { NATS_SERVER_BIN: cached }), ...process.env };

const day = await tsImport('../../spec/plant/bottling-day.ts', import.meta.url);

/** The demo's plant file and tag list, and the messages of a day with the figures that they must give. */
function addPlant(app) {
  for (const file of ['plant.config.mjs', 'tags.csv']) copyFileSync(join('demos/plant', file), join(app, file));
  const { messages, expected } = day.bottlingDay(1);
  const encoded = messages.map(({ subject, data }) => [subject, Buffer.from(data).toString('base64')]);
  const { shifts, batches, alarms } = expected;
  writeFileSync(join(app, 'day.json'), JSON.stringify({ messages: encoded, shifts, batches, alarms }));
}

function tryInstalled(name, source) {
  const app = join(folder, name);
  mkdirSync(app);
  writeFileSync(
    join(app, 'package.json'),
    JSON.stringify({ private: true, dependencies: { 'reactive-nats': source } }),
  );
  npm('install --loglevel=error', app);
  addPlant(app);
  for (const script of ['installed-job.mjs', 'installed-command.mjs', 'installed-plant.mjs']) {
    copyFileSync(new URL(script, import.meta.url), join(app, script));
    execFileSync(process.execPath, [script], { cwd: app, env, stdio: 'inherit' });
  }
  const packages = readdirSync(join(app, 'node_modules')).filter((entry) => !entry.startsWith('.'));
  if (
    packages.join() !==
    '@bufbuild,@noble,@opentelemetry,bintrees,commander,csv-parse,fflate,idb-keyval,nkeys.js,nuid,prom-client,reactive-nats,rxjs,tdigest,tslib,tweetnacl,uplot,ws'
  )
    throw new Error(`It installs ${packages}.`);
  console.log(`Installed from ${name}, it runs the main job, the command and a plant file.`);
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
