import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { parseCommandLine } from '../../lib/command/command-line.js';
import { succeeds } from '../command/program.js';

const lines = readFileSync(new URL('d3182f8-flags.txt', import.meta.url), 'utf8')
  .split('\n')
  .filter((line) => line && !line.startsWith('#'));

describe('the command still accepts the flags of release d3182f8', () => {
  for (const line of lines) {
    it(line, () => {
      const args = line.split(' ');
      expect(parseCommandLine(args).command).to.equal(args[0]);
    });
  }

  it('--help and --version', async () => {
    for (const flag of ['--help', '-h']) expect((await succeeds([flag])).stdout).to.include('windows');
    for (const flag of ['--version', '-V']) expect((await succeeds([flag])).stdout).to.match(/^\d+\.\d+\.\d+/);
  });
});
