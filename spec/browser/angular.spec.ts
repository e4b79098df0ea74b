import { expect } from 'chai';
import { join } from 'node:path';
import { nkeyAuthenticator } from 'reactive-nats/auth';
import { jetstream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { interval, lastValueFrom, take, tap } from 'rxjs';
import { connected } from '../support/clients.js';
import { eventually, range } from '../support/record.js';
import { monitor, subscribedSubjects } from '../support/servers.js';
import { expectCleanConsole, expectOnlyFailedDials, openTab, shows } from './support/browser.js';
import { beforeBuilding, consumerProject, runNode } from './support/builds.js';
import { newUser, serverFor } from './support/nkey-server.js';
import { testSite } from './support/static-site.js';

for (const mode of ['zoneless', 'zone']) {
  describe(`The packed library in a fresh Angular build, ${mode === 'zone' ? 'with zone.js' : mode}`, () => {
    const user = newUser();
    const built = (path) => join(consumerProject(), 'dist', mode, path);
    let output, server, nats;

    beforeBuilding(async () => {
      output = await runNode(['node_modules/@angular/cli/bin/ng.js', 'build', '-c', mode], { cwd: consumerProject() });
    });

    beforeEach(async () => {
      server = await serverFor(user);
      nats = await connected(server, { authenticator: nkeyAuthenticator(user.seed) });
      await (await createBucket(jetstream(nats), 'settings')).put('mode', 'automatic');
    });

    async function open(state = 'connected') {
      const index = mode === 'zone' ? 'index.csr.html' : 'index.html';
      const query = new URLSearchParams({ servers: server.wsUrl, seed: user.seed });
      const page = await openTab(`${await testSite(built('browser'))}/${index}?${query}`);
      await shows(page.locator('#status'), state);
      if (state !== 'connected') return page;
      await shows(page.locator('#setting'), 'automatic');
      await subscribed('boiler.temp');
      return page;
    }

    const subscribed = (subject, wanted = true) =>
      eventually(async () => (await subscribedSubjects(server)).includes(subject) === wanted);
    const becomesStable = (page) => page.waitForFunction('globalThis.probe?.stable');

    it('builds with no warning and no polyfill of its own', async () => {
      expect(output).to.not.match(/warning/i);
      const globals = await (
        await open()
      ).evaluate("['Zone', 'Buffer', 'process'].filter((name) => name in globalThis)");
      expect(globals).to.eql(mode === 'zone' ? ['Zone'] : []);
    });

    it('logs in with an NKey, and updates the view through natsSignal, toSignal and the async pipe', async () => {
      const page = await open();
      nats.publish('boiler.temp', '182');
      await shows(page.locator('app-gauge'), '182');
      nats.publish('note', 'shift change');
      await shows(page.locator('#piped'), 'shift change');
      nats.publish('flow', 42);
      await shows(page.locator('#mean'), '42');
      await becomesStable(page);
      expectCleanConsole(page);
    });

    it('follows an input, and lets go with the component and the application', async () => {
      const page = await open();
      const pick = async (subject) => {
        await page.getByLabel('Subject').fill(subject);
        await page.keyboard.press('Enter');
      };
      nats.publish('boiler.temp', '182');
      await shows(page.locator('app-gauge'), '182');
      await pick('boiler.pressure');
      await shows(page.locator('app-gauge'), 'none');
      await Promise.all([subscribed('boiler.pressure'), subscribed('boiler.temp', false)]);
      await pick('');
      await subscribed('boiler.pressure', false);
      await page.evaluate('application.destroy()');
      await eventually(async () => (await monitor(server, 'connz')).connections.every(({ type }) => type === 'nats'));
      expectCleanConsole(page);
    });

    it('is stable while connected, and its pings cause no change detection', async () => {
      const page = await open();
      await becomesStable(page);
      const before = await page.evaluate('({ ...probe })');
      await page.waitForFunction(`probe.pings >= ${before.pings + 10}`);
      expect(await page.evaluate('({ ...probe })')).to.include({ checks: before.checks, stable: true });
    });

    it('is stable before its first connection and while reconnecting, and dials cause no change detection', async () => {
      await server.stop();
      const page = await open('connecting');
      await becomesStable(page);
      await server.restart();
      await shows(page.locator('#setting'), 'automatic');
      await server.stop();
      await shows(page.locator('#status'), 'reconnecting');
      await page.waitForEvent('websocket');
      await page.waitForEvent('websocket');
      await becomesStable(page);
      const checks = await page.evaluate('probe.checks');
      await page.waitForEvent('websocket');
      expect(await page.evaluate('({ ...probe })')).to.include({ checks, stable: true });
      expectOnlyFailedDials(page);
    });

    it('shows 1,000 tags at 10 Hz at most once a frame, and ends on the newest values', async () => {
      const page = await open();
      await becomesStable(page);
      await page.evaluate(`
        probe.checks = 0;
        (function count() { probe.frame++; requestAnimationFrame(count); })()`);
      const publishAll = (round) => range(1000).forEach((tag) => nats.publish(`tag.${tag}`, round * 1000 + tag));
      await lastValueFrom(interval(100).pipe(take(30), tap(publishAll)));
      await shows(page.locator('#tags span:last-child'), '29999');
      expect(await page.locator('#tags span').allTextContents()).to.eql(range(1000, 29_000).map(String));
      const { checks, emittedInFrames } = await page.evaluate('probe');
      expect(emittedInFrames).to.eql([...new Set(emittedInFrames)]);
      expect(checks).to.be.within(1, emittedInFrames.length);
      expectCleanConsole(page);
    });

    if (mode !== 'zone') return;

    it('finishes rendering on the server without connecting, whether NATS is up or down', async () => {
      const render = () => runNode([built('server/server.mjs')], { env: { SERVERS: server.url }, timeout: 60_000 });
      const before = (await monitor(server, 'varz')).total_connections;
      const html = await render();
      expect(html).to.include('<p id="status">connecting</p>').and.include('>none</app-gauge>');
      expect(html).to.not.match(/error|reactive-nats:/i);
      expect((await monitor(server, 'varz')).total_connections).to.equal(before);
      await server.stop();
      expect(await render()).to.equal(html);
    });
  });
}
