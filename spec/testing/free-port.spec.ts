import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { expect } from 'chai';
import { afterTest } from '../support/cleanup.js';

const COUNT = 120;
// Both processes begin their search at the same place, which by chance they rarely would.
const PROGRAM = `
  import crypto from 'node:crypto';
  import { syncBuiltinESMExports } from 'node:module';
  import { freePort } from './lib/testing/free-port.ts';
  crypto.randomInt = () => 7;
  syncBuiltinESMExports();
  console.log(JSON.stringify(await Promise.all(Array.from({ length: ${COUNT} }, freePort))));
  process.stdin.resume();`;

/** A process that takes ports, listens on none, and runs until its input ends. */
async function takePorts() {
  const child = spawn(process.execPath, ['--import=tsx', '--input-type=module', '-e', PROGRAM]);
  afterTest(() => child.kill());
  const [line] = await once(createInterface({ input: child.stdout }), 'line');
  return { child, ports: JSON.parse(line) };
}

describe('freePort', () => {
  it('gives no port twice, also to processes side by side, and keeps none of them running', async () => {
    const takers = await Promise.all([takePorts(), takePorts()]);
    expect(new Set(takers.flatMap(({ ports }) => ports)).size).to.equal(2 * COUNT);
    for (const { child } of takers) {
      child.stdin.end();
      expect(await once(child, 'close')).to.eql([0, null]);
    }
  });
});
