// `npm run demo -- NAME [arguments]` runs demos/NAME.ts or demos/NAME/main.ts.
import { existsSync, readdirSync } from 'node:fs';
import { register } from 'tsx/esm/api';

const folder = new URL('../demos/', import.meta.url);
const demos = new Map(
  readdirSync(folder)
    .map((entry) => [entry.replace(/\.ts$/, ''), new URL(entry.endsWith('.ts') ? entry : `${entry}/main.ts`, folder)])
    .filter(([, file]) => existsSync(file)),
);

const [name] = process.argv.splice(2, 1);
if (demos.has(name)) {
  register();
  await import(demos.get(name));
} else {
  console.error(`Usage: npm run demo -- NAME\nDemos: ${[...demos.keys()].join(', ')}`);
  process.exitCode = 2;
}
