// Compiles every TypeScript example of the manual against dist/, follows its links, and looks for each error code.
// A fence may name its file, as in "```ts app.ts", so that later examples on its page can import it.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';

const FOLDER = '.cache/examples';
/** Its blocks are declarations, which the compiler wrote. */
const API_REPORT = 'docs/api.md';
const OUTSIDE_PACKAGES = fileURLToPath(new URL('outside-packages.d.ts', import.meta.url));
const FENCE = /^ *```(?<language>\w*) *(?<name>.*)\n(?<code>[^]*?)^ *```/gm;

const read = (file) => readFileSync(file, 'utf8').replaceAll('\r\n', '\n');
const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => `docs/${file}`),
];

/** Writes each example of a page to a file, and returns the paths. */
function writeExamples(page) {
  const text = read(page);
  const folder = join(FOLDER, basename(page, '.md'));
  mkdirSync(folder, { recursive: true });
  return [...text.matchAll(FENCE)]
    .filter(({ groups }) => ['ts', 'typescript'].includes(groups.language.toLowerCase()))
    .map(({ groups, index }) => {
      const line = text.slice(0, index).split('\n').length;
      const file = join(folder, groups.name || `line-${line}.ts`);
      writeFileSync(file, `${groups.code}\nexport {};\n`);
      return file;
    });
}

function compileFaults(examples) {
  if (!examples.length) return ['The manual has no example to compile.'];
  const options = {
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2023,
    strict: true,
    skipLibCheck: true,
    types: ['node'],
    experimentalDecorators: true,
  };
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([...examples, OUTSIDE_PACKAGES], options));
  return diagnostics.length ? [ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options))] : [];
}

function linkFaults(page) {
  const prose = read(page).replace(FENCE, '');
  return [...prose.matchAll(/\]\((?!https?:|#)([^)#]+)/g)]
    .filter(([, target]) => !existsSync(join(dirname(page), target)))
    .map(([, target]) => `${page} links to ${target}, which does not exist.`);
}

function errorCodeFaults() {
  const codes = [...read('lib/errors/nats-error.ts').matchAll(/\| '(\w+)'/g)].map(([, code]) => code);
  if (!codes.length) return ['lib/errors/nats-error.ts has no error code to look for.'];
  const page = read('docs/errors.md');
  return codes.filter((code) => !page.includes(`| \`${code}\``)).map((code) => `docs/errors.md lacks ${code}.`);
}

rmSync(FOLDER, { recursive: true, force: true });
const examples = pages.filter((page) => page !== API_REPORT).flatMap(writeExamples);
const faults = [...pages.flatMap(linkFaults), ...errorCodeFaults(), ...compileFaults(examples)];

console.log(faults.join('\n') || `${examples.length} examples in ${pages.length} pages compile.`);
process.exitCode = faults.length ? 1 : 0;
