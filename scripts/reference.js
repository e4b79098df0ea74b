// Makes the reference of every entry point from the doc comments, in reference/.
import { readFileSync } from 'node:fs';
import { Application, Converter } from 'typedoc';

const FOLDER = 'reference';
const { name, exports } = JSON.parse(readFileSync('package.json', 'utf8'));

/** The name that users import, by source file. Node's side of an entry point has all that the browser's has. */
const entryNames = new Map();
for (const [path, target] of Object.entries(exports)) {
  const built = (target.node ?? target).default;
  if (built) entryNames.set(built.replace(/^\.\/dist\/(.*)\.js$/, '$1'), name + path.slice(1));
}

const typedoc = await Application.bootstrap({
  entryPoints: [...entryNames.keys()].map((source) => `lib/${source}.ts`),
  tsconfig: 'lib/tsconfig.json',
  readme: 'none',
  disableSources: true,
  excludeExternals: true,
  // The build checks the types.
  skipErrorChecking: true,
  validation: { notExported: false },
});

// TypeDoc names a module after its file, without "/index".
typedoc.converter.on(Converter.EVENT_RESOLVE_BEGIN, ({ project }) => {
  for (const entry of project.children)
    entry.name = entryNames.get(entry.name) ?? entryNames.get(`${entry.name}/index`);
});

const project = await typedoc.convert();
if (!project) throw new Error('TypeDoc could not read the sources.');
typedoc.validate(project);
await typedoc.generateDocs(project, FOLDER);
console.log(`The reference starts at ${FOLDER}/index.html.`);
