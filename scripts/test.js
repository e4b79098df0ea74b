// `npm test -- [--debian=SUITE] [files and folders] [Mocha's options]` runs spec files side by side, all by default.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import './setup.js';
import { debianServer, defaultServer, versionOf } from './server.js';

/** Most specs wait for a server or a timer, so several workers share a core. */
const JOBS_PER_CORE = 3;
const MAX_JOBS = 12;
const DEFAULTS = {
  jobs: Math.min(availableParallelism() * JOBS_PER_CORE, MAX_JOBS),
  // The timeout is there to end a hang. A test that computes gets only its share of a core.
  timeout: 30_000 * JOBS_PER_CORE,
};
/** These take long, so they start first: none of them is then left to run alone at the end. */
const LONG = /\b(command|demos|historian|plant|store)[\\/]|replay|started-together|least-privilege|window-properties/;

function specsIn(path) {
  if (statSync(path).isFile()) return [path];
  const files = readdirSync(path, { recursive: true }).filter((file) => file.endsWith('.spec.ts'));
  return files.map((file) => join(path, file)).sort();
}

const args = process.argv.slice(2);
const suiteFlag = args.find((arg) => arg.startsWith('--debian='));
const paths = args.filter((arg) => /^(\.[\\/])?spec\b/.test(arg) && existsSync(arg));
const mochaArgs = args.filter((arg) => arg !== suiteFlag && !paths.includes(arg));
const found = (paths.length ? paths : ['spec']).flatMap(specsIn);
const files = new Set([...found.filter((file) => LONG.test(file)), ...found]);

if (suiteFlag) process.env.NATS_SERVER_BIN = debianServer(suiteFlag.slice('--debian='.length));
const version = versionOf(defaultServer());
if (!version) throw new Error(`${defaultServer()} does not run as a nats-server.`);
console.log(`Testing against nats-server ${version}`);

const isGiven = (name) => mochaArgs.some((arg) => arg.startsWith(`--${name}`) || arg === `-${name[0]}`);
const defaults = Object.entries(DEFAULTS).flatMap(([name, value]) => (isGiven(name) ? [] : `--${name}=${value}`));
const command = ['node_modules/mocha/bin/mocha.js', '--parallel', ...defaults, ...files, ...mochaArgs];
const mocha = spawn(process.execPath, command, { stdio: 'inherit' });
// Ctrl-C reaches Mocha too, which ends its workers, and they their servers.
process.on('SIGINT', () => {}).on('SIGTERM', () => mocha.kill('SIGINT'));
const [code] = await once(mocha, 'exit');
process.exitCode = code ?? 1;
