import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { firstValueFrom } from 'rxjs';
import { json } from 'reactive-nats';
import { jwtAuthenticator } from 'reactive-nats/auth';
import { built } from '../support/built.js';
import { afterTest } from '../support/cleanup.js';
import { connected } from '../support/clients.js';
import { createOperator } from '../support/operator.js';
import { testProxy } from '../support/proxy.js';
import { testServer } from '../support/servers.js';
import { needsPosixSignals } from '../support/signals.js';

/** Starts the demo as a node does: by an absolute path, with these variables and no others. */
function startWorkload(env) {
  const child = spawn(process.execPath, [built('demos/nex-workload.ts')], { env, cwd: '/' });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  const ended = once(child, 'close').then(([code]) => ({ code, output }));
  afterTest(() => {
    child.kill('SIGKILL');
    return ended;
  });
  return { child, ended };
}

const variablesFor = (servers, { jwt, seed }) => ({
  NEX_WORKLOAD_NATS_SERVERS: servers.map(({ url }) => url).join(','),
  NEX_WORKLOAD_NATS_NKEY: seed,
  NEX_WORKLOAD_NATS_B64_JWT: btoa(jwt),
});

describe('the Nex workload demo', () => {
  it("logs in with the node's variables, serves, and drains at SIGINT", async () => {
    needsPosixSignals();
    const operator = await createOperator();
    const server = await testServer({ config: operator.config });
    const down = await testProxy(server.port);
    down.refuse();
    const user = await operator.user();
    const { child, ended } = startWorkload(variablesFor([down, server], user));
    await Promise.race([once(child.stdout, 'data'), ended]);

    const nats = await connected(server, { authenticator: jwtAuthenticator(user.jwt, user.seed) });
    const reply = await firstValueFrom(nats.request('figures.mean', [1, 2, 6], { codec: json() }));
    expect(reply.data).to.equal(3);
    child.kill('SIGINT');
    expect(await ended).to.deep.equal({ code: 0, output: 'Serving figures.mean.\nStopped.\n' });
  });

  it('fails with the cause if its login may not serve the subject', async () => {
    const operator = await createOperator();
    const server = await testServer({ config: operator.config });
    const user = await operator.user({ sub: { allow: ['_INBOX.>'] } });
    const { code, output } = await startWorkload(variablesFor([server], user)).ended;
    expect(code).to.equal(1);
    expect(output).to.include('figures.mean').and.not.include('Serving');
  });

  it('names a variable that is missing', async () => {
    const { code, output } = await startWorkload({}).ended;
    expect(code).to.equal(2);
    expect(output).to.include('NEX_WORKLOAD_NATS_SERVERS is not set');
  });
});
