import { resolve } from 'node:path';
import { expect } from 'chai';
import { ESLint } from 'eslint';
import { testFolder } from '../support/folders.js';

/** What the project's configuration says of these files. */
async function lint(files) {
  const eslint = new ESLint({ cwd: testFolder(files), overrideConfigFile: resolve('eslint.config.js') });
  return (await eslint.lintFiles('.')).flatMap((result) => result.messages);
}

describe('the linter', () => {
  it('refuses a circle, also of types and re-exports, and nothing that only leads to one', async () => {
    const messages = await lint({
      'a.ts': "import type { B } from './b.js';\nexport type A = B[];",
      'b.ts': "export type { C as B } from './c.js';",
      'c.ts': "export type C = { next: import('./a.js').A };",
      'outside.ts': "export type { A } from './a.js';\nexport type { B } from './b.js';",
    });
    expect(messages.map(({ message }) => message.split(': ')[1])).to.eql([
      'a.ts → b.ts → c.ts → a.ts.',
      'b.ts → c.ts → a.ts → b.ts.',
      'c.ts → a.ts → b.ts → c.ts.',
    ]);
  });

  it('refuses comma expressions, and void as a value', async () => {
    const lines = [
      'export const comma = (call) => (call(), call());',
      'export function returned(call) { return void call(); }',
      'export const arrow = (call) => void call();',
      'export function ignoredPromise(call) { void call(); }',
    ];
    const messages = await lint({ 'a.ts': lines.join('\n') });
    expect(messages.map(({ line }) => line)).to.eql([1, 2, 3]);
  });
});
