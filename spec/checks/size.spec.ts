import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect } from 'chai';
import { testFolder } from '../support/folders.js';

/** Text that gzip leaves at about 100 KiB, so that a figure's one decimal is a thousandth of it. */
const NOISE = createHash('shake256', { outputLength: 100 * 1024 }).digest('base64');

const table = (...rows) => ['| Imports | KiB | Official client, KiB |', '|---|---|---|', ...rows, ''].join('\n');

function project() {
  const cwd = testFolder({
    'package.json': JSON.stringify({ name: 'sample', type: 'module', exports: { '.': './dist/index.js' } }),
    'dist/index.js': `export const large = '${NOISE}'; export const small = 1;`,
    'docs/performance.md': '',
  });
  const file = join(cwd, 'docs/performance.md');
  return function check(page, ...flags) {
    writeFileSync(file, page);
    const run = spawnSync(process.execPath, [resolve('scripts/checks/size.js'), ...flags], { cwd, encoding: 'utf8' });
    return { ...run, page: readFileSync(file, 'utf8') };
  };
}

describe('the check of the download sizes', function () {
  this.timeout(120_000);

  it('renews a figure, and fails when a bundle is more than 2% over it', () => {
    const check = project();
    const { page } = check(table('| `large` | 1.0 | |'), '--write');
    const size = Number(/`large` \| ([\d.]+)/.exec(page)[1]);
    expect(size).to.be.within(100, 105);

    const grownBy = (share) => check(table(`| \`large\` | ${(size / (1 + share)).toFixed(1)} | |`));
    expect(grownBy(0.018).status).to.equal(0);
    const over = grownBy(0.022);
    expect([over.status, over.stdout.slice(0, 4)]).to.eql([1, 'OVER']);
  });

  for (const [what, page, message] of [
    ['no table', 'Nothing here.', 'has no table'],
    ['a row without a figure', table('| `small` | about 1 | |'), 'cannot be read'],
    ['a name that is not exported', table('| `gone` | 1.0 | |'), 'names gone'],
  ]) {
    it(`fails on ${what}`, () => {
      const { status, stderr } = project()(page);
      expect(status).to.equal(1);
      expect(stderr).to.include(message);
    });
  }
});
