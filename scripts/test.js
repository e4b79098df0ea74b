// `npm test -- [--debian=SUITE] [files and folders] [Mocha's options]` runs spec files side by side, all by default.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import './setup.js';
import { debianServer, defaultServer, versionOf } from './server.js';

/** Most specs wait for a server or a timer, so there are more workers than cores. */
const JOBS = Math.min(availableParallelism() * 2, 12);

function specsIn(path) {
  if (statSync(path).isFile()) return [path];
  const files = readdirSync(path, { recursive: true }).filter((file) => file.endsWith('.spec.ts'));
  return files.map((file) => join(path, file)).sort();
}

const args = process.argv.slice(2);
const suiteFlag = args.find((arg) => arg.startsWith('--debian='));
const paths = args.filter((arg) => /^(\.[\\/])?spec\b/.test(arg) && existsSync(arg));
const mochaArgs = args.filter((arg) => arg !== suiteFlag && !paths.includes(arg));
const files = (paths.length ? paths : ['spec']).flatMap(specsIn);

if (suiteFlag) process.env.NATS_SERVER_BIN = debianServer(suiteFlag.slice('--debian='.length));
const version = versionOf(defaultServer());
if (!version) throw new Error(`${defaultServer()} does not run as a nats-server.`);
console.log(`Testing against nats-server ${version}`);

const jobs = mochaArgs.some((arg) => /^(--jobs|-j)\b/.test(arg)) ? [] : [`--jobs=${JOBS}`];
const mocha = spawn(
  process.execPath,
  ['node_modules/mocha/bin/mocha.js', '--parallel', ...jobs, ...files, ...mochaArgs],
  {
    stdio: 'inherit',
  },
);
// Ctrl-C reaches Mocha too, which ends its workers, and they their servers.
process.on('SIGINT', () => {}).on('SIGTERM', () => mocha.kill('SIGINT'));
const [code] = await once(mocha, 'exit');
process.exitCode = code ?? 1;
