// Compiles every ```ts block of the manual against dist/, follows its links, and looks for each error code.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import ts from 'typescript';

const FOLDER = '.cache/examples';
const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];
const faults = [];
const examples = [];

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });
for (const page of pages) {
  const text = readFileSync(page, 'utf8');
  for (const { 1: code, index } of text.matchAll(/^```ts\n([^]*?)^```/gm)) {
    examples.push(join(FOLDER, `${basename(page, '.md')}-line-${text.slice(0, index).split('\n').length}.ts`));
    writeFileSync(examples.at(-1), `${code}\nexport {};\n`);
  }
  for (const [, target] of text.replace(/^```[^]*?^```/gm, '').matchAll(/\]\((?!https?:|#)([^)#]+)/g)) {
    if (!existsSync(join(dirname(page), target))) faults.push(`${page} links to ${target}, which does not exist.`);
  }
}

const errorsPage = readFileSync('docs/errors.md', 'utf8');
for (const [, code] of readFileSync('lib/errors/nats-error.ts', 'utf8').matchAll(/\| '(\w+)'/g)) {
  if (!errorsPage.includes(`| \`${code}\``)) faults.push(`docs/errors.md lacks ${code}.`);
}

const options = {
  module: ts.ModuleKind.NodeNext,
  target: ts.ScriptTarget.ES2023,
  strict: true,
  skipLibCheck: true,
  types: ['node'],
  experimentalDecorators: true,
};
const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram(examples, options));
if (diagnostics.length) faults.push(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));

console.log(faults.join('\n') || `${examples.length} examples in ${pages.length} pages compile.`);
process.exitCode = faults.length ? 1 : 0;
