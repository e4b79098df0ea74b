import { expect } from 'chai';
import { join } from 'node:path';
import { monitor, testServer } from '../support/servers.js';
import { expectCleanConsole, openTab, testWindow } from './support/browser.js';
import { beforeBuilding, consumerProject, runNode } from './support/builds.js';
import { newUser, serverFor } from './support/nkey-server.js';
import { testSite } from './support/static-site.js';

describe('The packed library in a fresh Vite build', () => {
  let output;

  beforeBuilding(async () => {
    output = await runNode(['node_modules/vite/bin/vite.js', 'build', 'vite'], { cwd: consumerProject() });
  });

  const open = async (context) =>
    openTab(`${await testSite(join(consumerProject(), 'vite/dist'))}/index.html`, context);

  /** Runs in the page. */
  async function echo(options) {
    const { connect, firstValueFrom, nkeyAuthenticator, text } = globalThis.library;
    try {
      const nats = await connect({ ...options, authenticator: options.seed && nkeyAuthenticator(options.seed) });
      nats.serve('echo', ({ data }) => data).subscribe();
      return (await firstValueFrom(nats.request('echo', '182 °C', { codec: text, timeout: 30_000 }))).data;
    } catch (error) {
      return error.code;
    }
  }

  it('builds with no warning and no stand-in for a Node module', () => {
    expect(output).to.not.match(/warn|externalized/i);
  });

  it('opens no socket, sets no timer and adds no global when imported', async () => {
    const context = await testWindow();
    await context.addInitScript(`
      globalThis.timers = [];
      for (const name of ['setTimeout', 'setInterval', 'requestAnimationFrame']) {
        const original = globalThis[name];
        globalThis[name] = (...args) => (timers.push(name), original(...args));
      }
      globalThis.known = new Set([...Object.keys(globalThis), 'known']);`);
    const page = await open(context);
    const effects = await page.evaluate('[timers, Object.keys(globalThis).filter((name) => !known.has(name))]');
    expect([page.sockets, ...effects]).to.eql([[], [], ['library']]);
    expectCleanConsole(page);
  });

  it('requests and answers over WebSocket', async () => {
    const server = await testServer({ websocket: true });
    const page = await open();
    expect(await page.evaluate(echo, { servers: server.wsUrl })).to.equal('182 °C');
    expectCleanConsole(page);
  });

  it('logs in with an NKey, and is refused with another', async () => {
    const user = newUser();
    const server = await serverFor(user);
    const page = await open();
    expect(await page.evaluate(echo, { servers: server.wsUrl, seed: user.seed })).to.equal('182 °C');
    const { connections } = await monitor(server, 'connz?auth=1');
    expect(connections.map(({ type, authorized_user }) => [type, authorized_user])).to.eql([['websocket', user.nkey]]);
    expect(await page.evaluate(echo, { servers: server.wsUrl, seed: newUser().seed })).to.equal('AUTH');
  });
});
