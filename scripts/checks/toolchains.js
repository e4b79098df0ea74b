// Loads every entry point of dist/ as each toolchain of docs/toolchains.md does, from an application outside the checkout.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildSync } from 'esbuild';
import ts from 'typescript';

const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.keys(exports)
  .filter((path) => path !== './package.json')
  .map((path) => name + path.slice(1));
const without = (folder) => entries.filter((entry) => !`${entry}/`.startsWith(`${name}/${folder}/`));
const app = mkdtempSync(join(tmpdir(), 'toolchains-'));

const node = (...args) => execFileSync(process.execPath, args, { cwd: app, encoding: 'utf8' });
const reExports = (list) => list.map((entry, index) => `export * as entry${index} from '${entry}';`).join('\n');

/** Angular is itself only an ES module, which a project that uses Jest has to transform. */
function checkLoading() {
  copyFileSync(new URL('loading-job.cjs', import.meta.url), join(app, 'job.cjs'));
  const asModules = JSON.parse(node('job.cjs', ...without('angular')));
  // Without require() of ES modules, Node resolves the package as Jest does.
  const asCommonJs = JSON.parse(node('--no-experimental-require-module', 'job.cjs', ...without('angular')));
  assert.deepEqual(asModules.copies, [], 'require() and import give different modules.');
  assert.deepEqual(asCommonJs.copies, without('angular'), 'An entry point has no CommonJS.');
  assert.deepEqual(asCommonJs.names, asModules.names);
}

/** A strict program with no global types, whose one file exports the entry points in `list`. */
function programFor(file, list, options) {
  writeFileSync(file, reExports(list));
  return ts.createProgram([file], { strict: true, types: [], ...options });
}

function assertNoTypeErrors(program, sources) {
  const faults = sources.flatMap((source) => program.getSemanticDiagnostics(source));
  assert.deepEqual(
    faults.map((fault) => `${fault.file.fileName}: ${ts.flattenDiagnosticMessageText(fault.messageText, '\n')}`),
    [],
  );
}

function checkTypes(module, moduleResolution) {
  const file = join(app, 'types.ts');
  const options = { module, moduleResolution, target: ts.ScriptTarget.ES2021, ignoreDeprecations: '6.0' };
  const program = programFor(file, entries, options);
  assertNoTypeErrors(program, [program.getSourceFile(file)]);
}

/** Our declarations ask for no more than ES2022. Only those of the test servers need the types of Node. */
function checkDeclarations() {
  const options = { module: ts.ModuleKind.Node16, target: ts.ScriptTarget.ES2022, lib: ['lib.es2022.d.ts'] };
  const program = programFor(join(app, 'declarations.mts'), without('testing'), options);
  const ours = program.getSourceFiles().filter(({ fileName }) => resolve(fileName).startsWith(resolve('dist')));
  assert.ok(ours.length >= entries.length, 'The declarations were not found.');
  assertNoTypeErrors(program, ours);
}

/** Returns what went into the bundle. */
function bundle(contents, options) {
  const stdin = { contents, resolveDir: app };
  // An empty tsconfig, or the checkout's own would send the imports to lib/.
  const fixed = { bundle: true, format: 'esm', metafile: true, tsconfigRaw: {}, outfile: join(app, 'bundle.mjs') };
  return Object.entries(buildSync({ stdin, ...fixed, ...options }).metafile.inputs);
}

function checkBundles() {
  const required = entries.map((entry) => `require('${entry}');`).join('\n');
  const inputs = bundle(`${reExports(entries)}\n${required}`, { platform: 'node' });
  const isOurCommonJs = ([path]) => resolve(path).startsWith(resolve('dist/cjs'));
  assert.ok(!inputs.some(isOurCommonJs), 'A bundle holds both copies of the library.');
  node('bundle.mjs');

  const forBrowsers = bundle(reExports(without('testing')), {
    platform: 'browser',
    external: ['rxjs', '@angular/core'],
  });
  const commonJs = forBrowsers.filter(([, input]) => input.format === 'cjs').map(([path]) => path);
  assert.deepEqual(commonJs, [], "Angular's build would warn of CommonJS.");
}

try {
  mkdirSync(join(app, 'node_modules'));
  symlinkSync(resolve('.'), join(app, 'node_modules', name), 'junction');
  writeFileSync(join(app, 'package.json'), '{ "type": "commonjs" }');
  checkLoading();
  checkTypes(ts.ModuleKind.CommonJS, ts.ModuleResolutionKind.Node10);
  checkTypes(ts.ModuleKind.Node16, ts.ModuleResolutionKind.Node16);
  checkDeclarations();
  checkBundles();
  console.log(`${entries.length} entry points load as ES modules, as CommonJS and in bundles, and have types.`);
} finally {
  rmSync(app, { recursive: true });
}
