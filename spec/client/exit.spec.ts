import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { afterTest } from '../support/cleanup.js';
import { testProxy } from '../support/proxy.js';
import { sharedServer } from '../support/servers.js';

const PROGRAM = fileURLToPath(new URL('../support/exit-program.ts', import.meta.url));

describe('a process', () => {
  const server = sharedServer({ websocket: true });

  for (const method of ['close', 'drain']) {
    it(`exits by itself after ${method}() from every state, over TCP and WebSocket`, async () => {
      const routes = [];
      const faults = [];
      for (const address of ['url', 'wsUrl']) {
        const proxies = {};
        for (const name of ['refusing', 'silent', 'toLose', 'toStall']) {
          proxies[name] = await testProxy(Number(new URL(server[address]).port));
        }
        proxies.refusing.refuse();
        proxies.silent.stall();
        faults.push(proxies.toLose.refuse, proxies.toStall.stall);
        const urls = Object.entries(proxies).map(([name, proxy]) => [name, proxy[address]]);
        routes.push({ healthy: server[address], ...Object.fromEntries(urls) });
      }

      const child = spawn(process.execPath, ['--import=tsx', PROGRAM, JSON.stringify({ method, routes })]);
      afterTest(() => child.kill('SIGKILL'));
      let output = '';
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
      child.stdout.once('data', () => {
        for (const fault of faults) fault();
        child.stdin.end();
      });

      const [code] = await once(child, 'close');
      expect(output).to.equal('connected\nended\n');
      expect(code).to.equal(0);
    });
  }
});
