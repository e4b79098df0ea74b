// `npm run demo -- NAME [arguments]` runs demos/NAME.ts or demos/NAME/main.ts.
// `npm start` begins with `exec`, so that Node takes the shell's place, and signals and the exit code pass between npm
// and the program. On Windows, setup.js supplies that command.
import { existsSync, readdirSync } from 'node:fs';
import './setup.js';

const folder = new URL('../demos/', import.meta.url);
const demos = new Map(
  readdirSync(folder)
    .map((entry) => [entry.replace(/\.ts$/, ''), new URL(entry.endsWith('.ts') ? entry : `${entry}/main.ts`, folder)])
    .filter(([, file]) => existsSync(file)),
);

const [name] = process.argv.splice(2, 1);
if (demos.has(name)) {
  // Only now is it sure to be installed.
  (await import('tsx/esm/api')).register();
  await import(demos.get(name));
} else {
  console.error(`Usage: npm run demo -- NAME\nDemos: ${[...demos.keys()].join(', ')}`);
  process.exitCode = 2;
}
