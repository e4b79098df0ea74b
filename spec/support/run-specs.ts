// Runs the spec files in the arguments. It is for Bun and Deno, where Mocha's command and its settings do not apply.
import { resolve } from 'node:path';
import Mocha from 'mocha';
import { mochaHooks } from './hooks.js';

const mocha = new Mocha({ timeout: 30_000, reporter: 'dot', rootHooks: mochaHooks, failZero: true });
for (const file of process.argv.slice(2)) mocha.addFile(resolve(file));
await mocha.loadFilesAsync();
mocha.run((failures) => process.exit(failures ? 1 : 0));
