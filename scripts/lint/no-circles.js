// An ESLint rule against files that import each other in a circle. The usual plugins let type imports pass, but a
// reader has to follow those too.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

/** The imports of each file that has been read, with its time of change: an editor keeps the rule loaded. */
const known = new Map();

/** The project's file that an import names. TypeScript files are imported under the name of their output. */
function fileOf(specifier, importer) {
  if (!specifier.startsWith('.')) return undefined;
  const path = resolve(dirname(importer), specifier);
  return [path.replace(/\.js$/, '.ts'), path, `${path}.ts`].find((file) => existsSync(file) && statSync(file).isFile());
}

/** Every import and re-export of the project's own files in `text`, with its position. */
function importsIn(text, file) {
  return ts
    .preProcessFile(text)
    .importedFiles.map(({ fileName, pos }) => ({ target: fileOf(fileName, file), position: pos }))
    .filter(({ target }) => target);
}

function targetsOf(file) {
  if (!existsSync(file)) return [];
  const { mtimeMs } = statSync(file);
  if (known.get(file)?.mtimeMs !== mtimeMs) {
    known.set(file, { mtimeMs, targets: importsIn(readFileSync(file, 'utf8'), file).map(({ target }) => target) });
  }
  return known.get(file).targets;
}

/** The shortest chain of imports from `start` to `goal`, if there is one. */
function chainBetween(start, goal) {
  const chains = new Map([[start, [start]]]);
  // A Map's iterator also visits what is added on the way, which makes this a search by breadth.
  for (const [file, chain] of chains) {
    if (file === goal) return chain;
    for (const target of targetsOf(file)) {
      if (!chains.has(target)) chains.set(target, [...chain, target]);
    }
  }
  return undefined;
}

export const noCircles = {
  meta: { type: 'problem', schema: [], messages: { circle: 'These files import each other in a circle: {{files}}.' } },
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      for (const { target, position } of importsIn(sourceCode.text, filename)) {
        const chain = chainBetween(target, filename);
        if (!chain) continue;
        const files = [filename, ...chain].map((file) => relative(cwd, file)).join(' → ');
        context.report({ loc: sourceCode.getLocFromIndex(position), messageId: 'circle', data: { files } });
      }
    },
  }),
};
