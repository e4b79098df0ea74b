import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { testFolder } from '../support/folders.js';

const fence = (language, code) => `\`\`\`${language}\n${code}\n\`\`\`\n`;

function check(files) {
  const cwd = testFolder({
    'README.md': fence('ts', 'const one: number = 1;'),
    'docs/errors.md': '| `AUTH` |',
    'lib/errors/nats-error.ts': "type ErrorCode = | 'AUTH';",
    ...files,
  });
  return spawnSync(process.execPath, [resolve('scripts/checks/docs.js')], { cwd, encoding: 'utf8' });
}

describe("the manual's check", () => {
  it('compiles every kind of TypeScript fence, whatever the line ends', () => {
    const wrong = "const one: number = 'one';";
    const { status, stdout } = check({
      'docs/crlf.md': fence('ts', wrong).replaceAll('\n', '\r\n'),
      'docs/long.md': fence('typescript', wrong),
      'docs/indented.md': fence('ts', wrong).replace(/^/gm, '  '),
      'docs/shell.md': fence('sh', wrong),
    });
    expect(status).to.equal(1);
    expect(stdout.match(/\w+(?=.line-1\.ts)/g)).to.have.members(['crlf', 'long', 'indented']);
  });

  it('fails when it finds nothing to check', () => {
    const { status, stdout } = check({ 'README.md': 'No example.', 'lib/errors/nats-error.ts': '' });
    expect(status).to.equal(1);
    expect(stdout).to.include('no example').and.include('no error code');
  });
});
