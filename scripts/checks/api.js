// Compares the public types in dist/ with docs/api.md, so that a break shows. With --write, renews the report.
import { readFileSync, writeFileSync } from 'node:fs';
import ts from 'typescript';

const REPORT = 'docs/api.md';
const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = Object.entries(exports).flatMap(([path, target]) =>
  target.node
    ? [
        [name + path.slice(1), target.default.types],
        [`${name + path.slice(1)} on Node`, target.node.types],
      ]
    : target.types
      ? [[name + path.slice(1), target.types]]
      : [],
);

const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, strict: true },
);
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true, newLine: ts.NewLineKind.LineFeed });
const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const exportsOf = (file) =>
  checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(resolved);
const exported = new Set(entries.flatMap(([, file]) => exportsOf(file)));
const printed = new Set();
const faults = [];

/** The declaration of `symbol`, and of what it names that no entry exports. */
function print(symbol) {
  if (printed.has(symbol)) return [];
  printed.add(symbol);
  if (exported.has(symbol) && !symbol.getDocumentationComment(checker).length)
    faults.push(`${symbol.name} has no doc comment.`);
  const hidden = [];
  const visit = (node) => {
    if (node.kind === ts.SyntaxKind.AnyKeyword) faults.push(`${symbol.name} uses any.`);
    const found = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const named = found && resolved(found);
    const home = named?.declarations?.[0]?.parent;
    if (home && ts.isSourceFile(home) && !home.fileName.includes('node_modules') && !exported.has(named))
      hidden.push(named);
    node.forEachChild(visit);
  };
  const texts = symbol.declarations.map((declaration) => {
    const node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
    visit(node);
    const text = printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/^(export )?(declare )?/, '');
    return exported.has(symbol) ? `export ${text}` : text;
  });
  return [...texts, ...hidden.flatMap(print)];
}

const sections = entries.map(([title, file]) => {
  const symbols = exportsOf(file).sort((a, b) => a.name.localeCompare(b.name, 'en'));
  const shared = symbols.filter((symbol) => printed.has(symbol)).map((symbol) => symbol.name);
  const lines = [
    ...(shared.length ? [`export { ${shared.join(', ')} }; // As above.`] : []),
    ...symbols.flatMap(print),
  ];
  return `## ${title}\n\n\`\`\`typescript\n${lines.join('\n')}\n\`\`\`\n`;
});
const report = `# Public types\n\nWritten by \`npm run api\`. The doc comments are in the declarations that an editor shows.\n\n${sections.join('\n')}`;

for (const [title, file] of entries) {
  if (!exportsOf(file).length) faults.push(`${title} exports nothing.`);
}
if (!entries.length) faults.push('package.json names no entry with types.');

if (process.argv.includes('--write')) writeFileSync(REPORT, report);
else if (readFileSync(REPORT, 'utf8').replaceAll('\r\n', '\n') !== report) {
  faults.push(`The public types differ from ${REPORT}. Run npm run api, and read the diff: nothing may be taken away.`);
}
console.log(faults.join('\n') || `${exported.size} exports match ${REPORT}.`);
process.exitCode = faults.length ? 1 : 0;
