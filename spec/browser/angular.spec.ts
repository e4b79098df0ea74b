import { expect } from 'chai';
import { nkeyAuthenticator } from 'reactive-nats/auth';
import { jetstream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { interval, lastValueFrom, take, tap } from 'rxjs';
import { connected } from '../support/clients.js';
import { eventually, range } from '../support/record.js';
import { monitor, subscribedSubjects } from '../support/servers.js';
import { BUILDS, enter, hasSaved, withAngularBuild } from './support/angular.js';
import { expectCleanConsole, expectOnlyFailedDials, shows } from './support/browser.js';
import { runNode } from './support/builds.js';
import { newUser, serverFor } from './support/nkey-server.js';

for (const [mode, title] of Object.entries(BUILDS)) {
  describe(`The packed library in a fresh Angular build, ${title}`, () => {
    const user = newUser();
    const build = withAngularBuild(mode);
    let server, nats, js, limits;

    beforeEach(async () => {
      server = await serverFor(user);
      nats = await connected(server, { authenticator: nkeyAuthenticator(user.seed) });
      js = jetstream(nats);
      await (await createBucket(js, 'settings')).put('mode', 'automatic');
      limits = await createBucket(js, 'limits');
      await limits.put('plant.first', '9');
      await js.streams.add({ name: 'NOTES', subjects: ['notes.*'] });
      await js.streams.add({ name: 'PLANT', subjects: ['plant.>'] });
      await js.publish('plant.first', 'stored');
    });

    async function open(state = 'connected') {
      const page = await build.open({ servers: server.wsUrl, seed: user.seed });
      await shows(page.locator('#status'), state);
      if (state === 'connected') await hasLoaded(page);
      return page;
    }

    async function hasLoaded(page) {
      await shows(page.locator('#setting'), 'automatic');
      await shows(page.locator('#notes'), /^live/);
      await shows(page.locator('.limit'), '9');
      await shows(page.locator('.seeded'), 'stored');
      await subscribed('boiler.temp');
    }

    const subscribed = (subject, wanted = true) =>
      eventually(async () => (await subscribedSubjects(server)).includes(subject) === wanted);
    const becomesStable = (page) => page.waitForFunction('globalThis.probe?.stable');

    it('builds with no warning and no polyfill of its own', async () => {
      expect(await build.output()).to.not.match(/warning/i);
      const globals = await (
        await open()
      ).evaluate("['Zone', 'Buffer', 'process'].filter((name) => name in globalThis)");
      expect(globals).to.eql(mode === 'zoneless' ? [] : ['Zone']);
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
      const pick = (subject) => enter(page, 'Subject', subject);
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
      await hasLoaded(page);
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

    it('is stable while an edit waits for the server', async () => {
      const page = await open();
      await server.stop();
      await enter(page, 'Note', 'oil');
      await shows(page.locator('#notes'), 'stale [oil] 1 pending');
      await hasSaved(page, 'notes', 'oil');
      await becomesStable(page);
      await server.restart();
      await shows(page.locator('#notes'), 'live [oil] 0 pending');
      await becomesStable(page);
      expectOnlyFailedDials(page);
    });

    it('shows one tag and one entry in 200 rows with one subscription and one consumer, in late rows too', async () => {
      const page = await open();
      nats.publish('plant.first', '182');
      await shows(page.locator('.live'), '182');
      const before = await subscribedSubjects(server);
      await enter(page, 'Rows', Array(200).fill('plant.first').join());
      await page.locator('app-row').nth(199).waitFor();
      expect(await page.locator('app-row').allTextContents()).to.eql(Array(200).fill('1821829'));
      await limits.put('plant.first', '10');
      await shows(page.locator('.limit').nth(199), '10');
      const readings = (subjects) => subjects.filter((subject) => subject.startsWith('plant.'));
      expect(readings(await subscribedSubjects(server))).to.eql(readings(before));
      expect((await js.streams.info('KV_limits')).state.consumer_count).to.equal(1);
      expectCleanConsole(page);
    });

    it('shows the row after one with a malformed subject', async () => {
      const page = await open();
      await limits.put('plant.next', '5');
      await enter(page, 'Rows', 'plant..two words,plant.next');
      await shows(page.locator('.limit').first(), 'error');
      await shows(page.locator('.limit').nth(1), '5');
      await eventually(async () => {
        nats.publish('plant.next', '4');
        return (await page.locator('.live').nth(1).textContent()) === '4';
      });
      expectCleanConsole(page);
    });

    it('marks a value from before an outage as stale until it is renewed', async () => {
      const page = await open();
      nats.publish('plant.first', '182');
      await shows(page.locator('.live'), '182');
      await server.restart();
      await nats.reconnect();
      await js.publish('notes.back', 'back');
      await shows(page.locator('#notes'), 'live [back] 0 pending');
      await shows(page.locator('.live'), '182 (stale)');
      nats.publish('plant.first', '183');
      await shows(page.locator('.live'), '183');
      expectOnlyFailedDials(page);
    });

    if (mode !== 'zone') return;

    it('finishes rendering on the server without connecting, whether NATS is up or down', async () => {
      const render = () =>
        runNode([build.path('server/server.mjs')], { env: { SERVERS: server.url }, timeout: 60_000 });
      const before = (await monitor(server, 'varz')).total_connections;
      const html = await render();
      expect(html).to.include('<p id="status">connecting</p>').and.include('>none</app-gauge>');
      expect(html).to.include('loading [] 0 pending').and.include('class="limit">loading<');
      expect(html).to.not.match(/error|reactive-nats:/i);
      expect((await monitor(server, 'varz')).total_connections).to.equal(before);
      await server.stop();
      expect(await render()).to.equal(html);
    });
  });
}
