// Runs specs on Bun or Deno: `node scripts/test-runtime.js bun [spec files]`. The runtime is installed into .cache/,
// unless BUN_BIN or DENO_BIN names one.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { npm } from './install.js';

const root = fileURLToPath(new URL('..', import.meta.url));

const SPECS = [
  'spec/transport/behaviour.spec.ts',
  'spec/transport/tls.spec.ts',
  'spec/transport/tls-settings.spec.ts',
  'spec/transport/trust.spec.ts',
  'spec/auth/authenticators.spec.ts',
];

const RUNTIMES = {
  bun: { version: '1.5.0', installer: 'install.js', flags: () => ['--no-install'] },
  deno: {
    version: '2.9.6',
    installer: 'install.cjs',
    flags: () => ['run', '-A', '--cached-only', '--no-lock', '--sloppy-imports', `--import-map=${writeImportMap()}`],
  },
};

/** Sends the package's name to lib/, as tsconfig's paths do for Node and Bun. */
function writeImportMap() {
  const { name, exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const imports = {};
  for (const [path, target] of Object.entries(exports)) {
    const built = (target.node ?? target).default;
    if (built) imports[name + path.slice(1)] = pathToFileURL(join(root, built.replace(/dist(.*)js/, 'lib$1ts'))).href;
  }
  const file = join(root, '.cache', 'import-map.json');
  writeFileSync(file, JSON.stringify({ imports }));
  return file;
}

function installed(name, { version, installer }) {
  const folder = join(root, '.cache', `${name}-${version}`);
  const stamp = join(folder, 'installed');
  if (!existsSync(stamp)) {
    console.error(`Installing ${name} ${version} into .cache/`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), JSON.stringify({ dependencies: { [name]: version } }));
    npm('install --ignore-scripts --loglevel=error', folder);
    execFileSync(process.execPath, [installer], { cwd: join(folder, 'node_modules', name), stdio: 'inherit' });
    writeFileSync(stamp, '');
  }
  return join(folder, 'node_modules', '.bin', name);
}

const [name, ...given] = process.argv.slice(2);
if (!Object.hasOwn(RUNTIMES, name)) throw new Error(`Name the runtime, bun or deno, not "${name}".`);
mkdirSync(join(root, '.cache'), { recursive: true });
const program = process.env[`${name.toUpperCase()}_BIN`] ?? installed(name, RUNTIMES[name]);
const flags = RUNTIMES[name].flags();
const run = spawnSync(program, [...flags, 'spec/support/run-specs.ts', ...(given.length ? given : SPECS)], {
  cwd: root,
  stdio: 'inherit',
  // RUNTIME_FLAGS is for a spec that starts a program of its own on the same runtime.
  env: { ...process.env, DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', RUNTIME_FLAGS: JSON.stringify(flags) },
});
if (run.error) throw run.error;
process.exitCode = run.status ?? 1;
