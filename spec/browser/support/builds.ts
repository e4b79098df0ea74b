import { execFile } from 'node:child_process';
import { cpSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { npm } from '../../../scripts/install.js';
import { installPacked, packLibrary } from '../../../scripts/pack.js';
import { writeGuide } from './guide.js';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const BUILD_TIME = 15 * 60_000;
const projects = new Map();

/** Runs a Node program to its end, and resolves with all that it printed. */
export async function runNode(args, options = {}) {
  try {
    const { stdout, stderr } = await promisify(execFile)(process.execPath, args, { cwd: ROOT, ...options });
    return stdout + stderr;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** A `before` hook with the time that installing and building take. */
export function beforeBuilding(build) {
  before(function () {
    this.timeout(BUILD_TIME);
    return build();
  });
}

/**
 * A user's project with the packed library. It lies outside the repository, whose packages it must not reach.
 * `variant` names a folder of spec/browser whose files replace the project's own.
 */
export function consumerProject(variant = 'consumer') {
  if (projects.has(variant)) return projects.get(variant);
  const folder = mkdtempSync(join(tmpdir(), 'reactive-nats-consumer-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  for (const source of ['consumer', variant]) cpSync(join(ROOT, 'spec/browser', source), folder, { recursive: true });
  writeGuide(folder);
  npm('ci --include=dev --ignore-scripts --prefer-offline', folder);
  installPacked(packLibrary(), folder);
  projects.set(variant, folder);
  return folder;
}
