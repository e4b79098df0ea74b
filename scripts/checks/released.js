// Checks that programs written against a release still compile against dist/.
//
// spec/released keeps each release's report of public types, and a program that was written against it. Each
// declaration in a report becomes a few lines that compile only if today's declaration of that name can stand in
// for it. The names inside a released declaration mean today's types, which are checked in their own turn.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const RELEASED = 'spec/released';
const FOLDER = '.cache/released';
/** Types of which programs make values. Today's must accept all that the released one did. */
const WRITTEN = /(Options|Config|Limits|Input|Query|Filter|Position|Policy|Handler)$/;
const IMPLEMENTED = ['Authenticator', 'Codec', 'Credentials', 'Decoder', 'Encoder', 'Link', 'Transport', 'Secret'];
/** Unions that are documented to gain members. */
const GROWING = ['ErrorCode', 'NatsEvent'];
const PRELUDE = `
import type { InjectionToken, Injector, Provider, Signal } from '@angular/core';
import type {
  MonoTypeOperatorFunction, Observable, ObservableInput, ObservedValueOf, OperatorFunction, SchedulerLike,
} from 'rxjs';
declare function accepts<T>(value: T): void;
declare function some<T>(): T;`;

function declarationsIn(report) {
  const sections = report.matchAll(/^## (\S+)( on Node)?\n\n```typescript\n([^]*?)^```/gm);
  return [...sections].flatMap(([, entry, onNode, code]) => {
    if (onNode) return [];
    const { statements } = ts.createSourceFile('report.ts', code, ts.ScriptTarget.ES2022, true);
    return statements
      .filter((node) => !ts.isExportDeclaration(node))
      .map((node) => {
        const name = (node.name ?? node.declarationList.declarations[0].name).text;
        return { entry, name, node, exported: node.getText().startsWith('export ') };
      });
  });
}

function checksOf({ name, node, exported }, index) {
  if (!exported) return node.getText();
  const old = `Released${index}`;
  const declaration = node.getText().replace('export ', 'declare ').replace(` ${name}`, ` ${old}`);
  if (!ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node)) {
    return `${declaration}\naccepts<typeof ${old}>(${name});`;
  }
  const generic = (write) => (node.typeParameters ? `<${node.typeParameters.map(write).join(', ')}>` : '');
  const [released, today] = [old, name].map((type) => type + generic((parameter) => parameter.name.text));
  const written = WRITTEN.test(name) || IMPLEMENTED.includes(name) || GROWING.includes(name);
  const [from, to] = written ? [released, today] : [today, released];
  return `${declaration}
    function check${name}${generic((parameter) => parameter.getText())}() {
      accepts<${to}>(some<${from}>());
      accepts<keyof ${today}>(some<keyof ${released}>());
    }`;
}

function writeChecks(report) {
  const declarations = declarationsIn(readFileSync(`${RELEASED}/${report}`, 'utf8'));
  const imports = new Set(
    declarations.filter(({ exported }) => exported).map(({ name, entry }) => `import { ${name} } from '${entry}';`),
  );
  if (!imports.size) throw new Error(`${report} lists no exports.`);
  const file = `${FOLDER}/${report}.ts`;
  writeFileSync(file, [...imports, PRELUDE, ...declarations.map(checksOf)].join('\n'));
  return file;
}

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });
const saved = readdirSync(RELEASED);
const reports = saved.filter((file) => file.endsWith('-api.md')).map(writeChecks);
const programs = saved.filter((file) => file.endsWith('-program.ts')).map((file) => `${RELEASED}/${file}`);
if (!reports.length || !programs.length) throw new Error(`${RELEASED} lacks a report or a program.`);

const options = { module: ts.ModuleKind.NodeNext, strict: true, skipLibCheck: true, types: ['node'] };
const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([...reports, ...programs], options));
console.log(
  ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)) ||
    'The released types and programs compile against this build.',
);
process.exitCode = diagnostics.length ? 1 : 0;
