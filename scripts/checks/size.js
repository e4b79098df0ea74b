// What a browser downloads of dist/: bundled, minified and gzipped, without RxJS and Angular.
//
// Each row of the table in docs/performance.md names the imports of a bundle, and gives its size. The check fails if a
// bundle is more than 2% over its figure. With --write, it renews the figures instead.
import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { buildSync } from 'esbuild';

const PAGE = 'docs/performance.md';
const TOLERANCE = 0.02;
const TABLE = /(?<=^\| Imports \| KiB \|.*\n\|[-|]+\n)(?:\|.*\n)+/m;
const ROW = /^\| (?<imports>[^|]+) \| (?<figure>[\d.]+) \|(?<official>[^|]*)\|$/;

const { name: packageName, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const OURS = Object.keys(exports)
  .filter((path) => !['./testing', './package.json'].includes(path))
  .map((path) => packageName + path.slice(1));
const OFFICIAL = ['@nats-io/nats-core', '@nats-io/jetstream', '@nats-io/kv'];

function bundle(contents) {
  return buildSync({
    stdin: { contents, resolveDir: '.' },
    external: ['rxjs', '@angular/core'],
    bundle: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    write: false,
    metafile: true,
    // An empty tsconfig, or the checkout's own would send the imports to lib/.
    tsconfigRaw: {},
  });
}

/** The size in KiB of a bundle of the names that `cell` has in backticks. `homeOf` gives the module of each. */
function kibibytes(cell, homeOf) {
  const names = [...cell.matchAll(/`(\w+)`/g)].map(([, name]) => name);
  const lines = names.map((name) => {
    if (!homeOf.has(name)) throw new Error(`${PAGE} names ${name}, which no entry point exports.`);
    return `export { ${name} } from '${homeOf.get(name)}';`;
  });
  if (!lines.length) throw new Error(`"${cell}" in ${PAGE} names no import.`);
  return gzipSync(bundle(lines.join('\n')).outputFiles[0].contents, { level: 9 }).length / 1024;
}

const ourExports = (entry) => Object.values(bundle(`export * from '${entry}';`).metafile.outputs)[0].exports;
const ourHomes = new Map(OURS.flatMap((entry) => ourExports(entry).map((name) => [name, entry])));

// The official client is CommonJS, whose exports a bundler does not list.
const officialHomes = new Map();
for (const entry of OFFICIAL) for (const name of Object.keys(await import(entry))) officialHomes.set(name, entry);

const page = readFileSync(PAGE, 'utf8').replaceAll('\r\n', '\n');
const lines = TABLE.exec(page)?.[0].trim().split('\n');
if (!lines) throw new Error(`${PAGE} has no table of bundles.`);
const rows = lines.map((line) => {
  if (!ROW.test(line)) throw new Error(`This row of ${PAGE} cannot be read: ${line}`);
  const { imports, figure, official } = ROW.exec(line).groups;
  return { imports, official, figure: Number(figure), size: kibibytes(imports, ourHomes) };
});

const write = process.argv.includes('--write');
for (const { imports, figure, size } of rows) {
  const growth = size / figure - 1;
  const isOver = !write && growth > TOLERANCE;
  const change = `${growth < 0 ? '' : '+'}${(growth * 100).toFixed(1)}% on ${figure.toFixed(1)}`;
  console.log(`${isOver ? 'OVER ' : ''}${size.toFixed(1)} KiB (${change}): ${imports.replaceAll('`', '')}`);
  if (isOver) process.exitCode = 1;
}
if (process.exitCode) console.log('If the growth is earned, raise the figures: npm run size -- --write');

if (write) {
  const renewed = rows.map(({ imports, size, official }) => {
    const theirs = official.replace(/[\d.]+/, () => kibibytes(official, officialHomes).toFixed(1));
    return `| ${imports} | ${size.toFixed(1)} |${theirs}|\n`;
  });
  writeFileSync(
    PAGE,
    page.replace(TABLE, () => renewed.join('')),
  );
}
