// Compiles lib/ into a fresh dist/, as ES modules, and converts those into CommonJS in dist/cjs/.
//
// The CommonJS copy is for tools that cannot load an ES module, such as Jest in its default mode. Both copies keep one
// file for each source, so that the entry points share their classes. A dependency that comes only in the other
// format is converted too, and put inside the file that imports it.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const dist = join(root, 'dist');
const commonJs = join(dist, 'cjs');
const require = createRequire(import.meta.url);

const ONLY_COMMONJS = ['nkeys.js'];
const ONLY_ESM = ['@noble/ed25519', '@noble/hashes'];

/** Leaves every import of ours as it is, except those of `packages`. */
function inlining(packages) {
  const isInlined = (path) => packages.some((name) => path === name || path.startsWith(`${name}/`));
  return {
    name: 'inlining',
    setup({ onResolve }) {
      onResolve({ filter: /./ }, ({ path, importer }) => {
        if (importer.startsWith(dist) && !isInlined(path)) return { path, external: true };
      });
    },
  };
}

/** Converts files of dist/ into `outdir`, and puts the licences of the inlined `packages` beside them. */
async function convert(files, packages, outdir, options) {
  await build({
    entryPoints: files.map((file) => join(dist, file)),
    outbase: dist,
    outdir,
    absWorkingDir: root,
    bundle: true,
    plugins: [inlining(packages)],
    platform: 'neutral',
    target: 'es2022',
    sourcemap: true,
    sourcesContent: false,
    allowOverwrite: true,
    logOverride: { 'empty-import-meta': 'error' },
    // An empty tsconfig, or the checkout's own would send imports to lib/.
    tsconfigRaw: {},
    ...options,
  });
  const licences = packages.map((name) => `Parts of ${name} are included, under this licence:\n\n${licenceOf(name)}`);
  writeFileSync(join(outdir, 'THIRD-PARTY-LICENCES.txt'), licences.join('\n\n'));
}

function licenceOf(name) {
  const places = require.resolve.paths(name).map((folder) => join(folder, name, 'LICENSE'));
  return readFileSync(places.find(existsSync), 'utf8');
}

/** TypeScript takes a declaration for CommonJS by the package.json above it, so the same text serves. */
function copyDeclaration(file) {
  const text = readFileSync(join(dist, file), 'utf8').replace(/^\/\/# sourceMappingURL=.*/m, '');
  mkdirSync(dirname(join(commonJs, file)), { recursive: true });
  writeFileSync(join(commonJs, file), text);
}

rmSync(dist, { recursive: true, force: true });
const tsc = require.resolve('typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-p', 'lib'], { cwd: root, stdio: ['ignore', 2, 2] });

// The command is a program, which nothing imports.
const library = readdirSync(dist, { recursive: true }).filter((file) => !/^command\b/.test(file));
const modules = library.filter((file) => file.endsWith('.js'));

await convert(modules, ONLY_ESM, commonJs, { format: 'cjs', define: { 'import.meta.dirname': '__dirname' } });
library.filter((file) => file.endsWith('.d.ts')).forEach(copyDeclaration);
writeFileSync(join(commonJs, 'package.json'), `${JSON.stringify({ type: 'commonjs', sideEffects: false })}\n`);

await convert(['auth/nkey-codec.js'], ONLY_COMMONJS, dist, { format: 'esm' });
