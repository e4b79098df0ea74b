// Checks that programs written against a release still compile against dist/.
//
// spec/released keeps each release's report of public types, and a program that was written against it. Each
// declaration in a report becomes a few lines that compile only if today's declaration of that name, in the same entry
// point and on the same platform, can stand in for it. The names inside a released declaration mean today's types,
// which are checked in their own turn.
//
// Which way a type may change depends on who makes its values. What the library makes may gain members and get
// narrower. What programs make may gain optional members and get wider. What both make may only gain optional members.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const RELEASED = 'spec/released';
const FOLDER = '.cache/released';

const oneOf = (names) => new RegExp(`^(${names.trim().split(/\s+/).join('|')})$`);
const MADE_BY_PROGRAMS = oneOf(`
  \\w*(Options|Option|Config|Limits|Input|Query|Filter|Position|Policy|Handler|Selector)
  Authenticator BatchMessage Credentials DrainTrigger Figure Figures Login ObjectDetails ObjectSource Overflow Provided
  Schedule Secret SignalSubject StandardSchema StorePersistence TimeUnit WebSocketConstructor WindowRules`);
const MADE_BY_BOTH = oneOf(`
  Codec Decoder Encoder FigureInput Folded Format FormatContext Link ObjectLink RawMessage Reading StoreStorage
  StreamSource Transport`);
/** Unions that are documented to gain members. */
const GROWING = oneOf('ErrorCode NatsEvent');

const PRELUDE = `
import type { InjectionToken, Injector, Provider, Signal } from '@angular/core';
import type {
  MonoTypeOperatorFunction, Observable, ObservableInput, ObservedValueOf, OperatorFunction, SchedulerLike,
} from 'rxjs';
declare function accepts<T>(value: T): void;
declare function some<T>(): T;`;

const { name: packageName, exports } = JSON.parse(readFileSync('package.json', 'utf8'));

/** The built module behind an entry point. Imported by the package's name, it would always be Node's. */
function moduleOf(entry, onNode) {
  const target = exports[entry.replace(packageName, '.')];
  if (!target) throw new Error(`The released entry point ${entry} is gone from package.json.`);
  const platform = target.node ? target[onNode ? 'node' : 'default'] : target;
  return `../../${platform.default}`;
}

function sectionsIn(report) {
  const sections = report.replaceAll('\r\n', '\n').matchAll(/^## (\S+)( on Node)?\n\n```typescript\n([^]*?)^```/gm);
  return [...sections].map(([, entry, onNode, code]) => ({
    module: moduleOf(entry, onNode),
    statements: ts.createSourceFile('report.ts', code, ts.ScriptTarget.ES2022, true).statements,
  }));
}

const nameOf = (node) => (node.name ?? node.declarationList.declarations[0].name).text;
const isExported = (node) => node.getText().startsWith('export ');

/** TypeScript lets a method's parameters get narrower, but not those of a property that is called. */
function withStrictMethods(node) {
  const methods = node.members.filter(
    // Only a method can return `this`.
    (member) => ts.isMethodSignature(member) && ts.isIdentifier(member.name) && member.type.getText() !== 'this',
  );
  const labelOf = (method) => method.name.text + (method.questionToken ? '?' : '');
  const properties = [...new Set(methods.map(labelOf))].map((label) => {
    const overloads = methods.filter((method) => labelOf(method) === label);
    return `${label}: { ${overloads.map((method) => method.getText().slice(label.length)).join(' ')} };`;
  });
  const others = node.members.filter((member) => !methods.includes(member)).map((member) => member.getText());
  const head = node.getSourceFile().text.slice(node.getStart(), node.members.pos);
  return `${head}\n${[...others, ...properties].join('\n')}\n}`;
}

/** Lines that compile only if the export of `module` can stand in for the released declaration. */
function checksOf(node, module, id) {
  const name = nameOf(node);
  const [releasedName, todayName] = [`Released_${name}_${id}`, `Today_${name}_${id}`];
  const text = ts.isInterfaceDeclaration(node) ? withStrictMethods(node) : node.getText();
  const lines = [
    `import { ${name} as ${todayName} } from '${module}';`,
    text.replace(new RegExp(`^export (\\w+) ${name}`), `declare $1 ${releasedName}`),
  ];
  if (!ts.isInterfaceDeclaration(node) && !ts.isTypeAliasDeclaration(node)) {
    return [...lines, `accepts<typeof ${releasedName}>(${todayName});`];
  }
  const generic = (write) => (node.typeParameters ? `<${node.typeParameters.map(write).join(', ')}>` : '');
  const [released, today] = [releasedName, todayName].map((type) => type + generic((parameter) => parameter.name.text));
  const byBoth = MADE_BY_BOTH.test(name);
  const byPrograms = MADE_BY_PROGRAMS.test(name) || GROWING.test(name);
  return [
    ...lines,
    `function check${id}${generic((parameter) => parameter.getText())}() {`,
    byBoth || byPrograms ? `accepts<${today}>(some<${released}>());` : '',
    byBoth || !byPrograms ? `accepts<${released}>(some<${today}>());` : '',
    `accepts<keyof ${today}>(some<keyof ${released}>());`,
    '}',
  ];
}

/**
 * Writes a file for each section of a report. A section's own declarations come before those of other sections, since
 * a type that is not exported may have the name of another.
 */
function writeChecks(report) {
  const sections = sectionsIn(readFileSync(`${RELEASED}/${report}`, 'utf8'));
  const declared = sections.flatMap(({ module, statements }) =>
    statements.filter((node) => !ts.isExportDeclaration(node)).map((node) => ({ node, module })),
  );
  if (!declared.some(({ node }) => isExported(node))) throw new Error(`${report} lists no exports.`);

  return sections.map(({ module, statements }, index) => {
    const own = declared.filter(({ node }) => statements.includes(node));
    const scope = new Map([...declared, ...own].map((declaration) => [nameOf(declaration.node), declaration]));
    const lines = [
      PRELUDE,
      ...[...scope].map(([name, { node, module }]) =>
        isExported(node) ? `import { ${name} } from '${module}';` : node.getText(),
      ),
      // Names that an earlier section declares, and that this entry point exports too.
      ...statements.filter(ts.isExportDeclaration).map((node) => node.getText().replace(/;$/, ` from '${module}';`)),
      ...own.flatMap(({ node }, id) => (isExported(node) ? checksOf(node, module, id) : [])),
    ];
    const file = `${FOLDER}/${report}-${index}.ts`;
    writeFileSync(file, lines.join('\n'));
    return file;
  });
}

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });
const saved = readdirSync(RELEASED);
const reports = saved.filter((file) => file.endsWith('-api.md')).flatMap(writeChecks);
const programs = saved.filter((file) => file.endsWith('-program.ts')).map((file) => `${RELEASED}/${file}`);
if (!reports.length || !programs.length) throw new Error(`${RELEASED} lacks a report or a program.`);

const options = { module: ts.ModuleKind.NodeNext, strict: true, skipLibCheck: true, types: ['node'] };
const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([...reports, ...programs], options));
console.log(
  ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)) ||
    'The released types and programs compile against this build.',
);
process.exitCode = diagnostics.length ? 1 : 0;
