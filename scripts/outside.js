// Puts the programs that spec/outside needs into .cache/. They are unpacked from Debian's packages, so no service starts.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { downloadFromDebian, isDebian } from './debian-server.js';

/** The oldest suite in use, whose programs run on the later ones too. */
const SUITE = 'bookworm';
const cache = fileURLToPath(new URL('../.cache', import.meta.url));

function installPrometheus() {
  const target = join(cache, 'prometheus');
  if (process.env.PROMETHEUS_BIN || existsSync(target)) return;
  if (!isDebian()) throw new Error('Prometheus is taken from Debian. Name one of your own in PROMETHEUS_BIN.');
  mkdirSync(cache, { recursive: true });
  const folder = mkdtempSync(join(cache, 'download-'));
  try {
    renameSync(downloadFromDebian(SUITE, folder, 'prometheus'), target);
    console.error(`Installed Prometheus from Debian ${SUITE}.`);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

installPrometheus();
