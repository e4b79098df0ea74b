import { execFile } from 'node:child_process';
import { devNull } from 'node:os';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { freePort } from 'reactive-nats/testing';
import { createAuthority } from '../support/certificates.js';
import { isAtLeast, testServer } from '../support/servers.js';

const PROGRAM = fileURLToPath(new URL('trust-program.ts', import.meta.url));
const NODE_FLAGS = ['--import=tsx', '--experimental-websocket'];
const FLAGS = process.env.RUNTIME_FLAGS ? JSON.parse(process.env.RUNTIME_FLAGS) : NODE_FLAGS;

// A runtime reads the CAs of the system as it starts, so each test dials from a process of its own.
describe('a server whose CA the system trusts', () => {
  let system, pinned;
  before(() => {
    system = createAuthority('System CA');
    pinned = createAuthority('Pinned CA');
  });

  async function expectOnlyTheGivenTrust(options) {
    const attempts = {
      'no settings': options,
      'another ca': { ...options, tls: { ...options.tls, ca: pinned.ca } },
      'another caFile': { ...options, tls: { ...options.tls, caFile: pinned.caFile } },
      'a ca that is no PEM': { ...options, tls: { ...options.tls, ca: 'ca.pem' } },
      'an empty list as ca': { ...options, tls: { ...options.tls, ca: [] } },
      'an empty caFile': { ...options, tls: { ...options.tls, caFile: devNull } },
      'another servername': { ...options, tls: { ...options.tls, servername: 'other.test' } },
    };
    const env = { ...process.env, NODE_EXTRA_CA_CERTS: system.caFile, DENO_CERT: system.caFile };
    const run = await promisify(execFile)(process.execPath, [...FLAGS, PROGRAM, JSON.stringify(attempts)], { env });
    const refusals = Object.fromEntries(Object.keys(attempts).map((name) => [name, 'TLS']));
    expect(JSON.parse(run.stdout)).to.deep.equal({ ...refusals, 'no settings': 'connected' });
  }

  it('is refused over TCP if the tls option asks for another CA or name', async () => {
    const server = await testServer({ config: system.issue('127.0.0.1').block() });
    await expectOnlyTheGivenTrust({ servers: server.url });
  });

  it('is refused likewise under handshakeFirst', async function () {
    const server = await testServer();
    if (!isAtLeast(server, '2.10.4')) this.skip();
    await server.restart({ config: system.issue('127.0.0.1').block('handshake_first: true') });
    await expectOnlyTheGivenTrust({ servers: server.url, tls: { handshakeFirst: true } });
  });

  for (const useWsPackage of [true, false]) {
    it(`is refused likewise over wss://, with the ${useWsPackage ? 'ws package' : 'global WebSocket'}`, async () => {
      const config = `websocket { listen: "127.0.0.1:${await freePort()}"\n${system.issue('127.0.0.1').block()} }`;
      const server = await testServer({ config });
      await expectOnlyTheGivenTrust({ servers: server.wsUrl, useWsPackage });
    });
  }
});
