import { expect } from 'chai';
import { text } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { map } from 'rxjs';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { eventually, record } from '../support/record.js';
import { monitor, testServer } from '../support/servers.js';
import { BUILDS, enter, hasSaved, withAngularBuild } from './support/angular.js';
import { expectOnlyFailedDials, shows } from './support/browser.js';

const USERS = ['ada', 'bob', 'plant'].map((user) => `{ user: ${user}, password: secret }`);

/** Keeps every text that the page shows while Bob is signed in. */
const WATCH_BOB = `
  globalThis.seenByBob = [];
  new MutationObserver(() => {
    if (document.querySelector('#user').textContent === 'bob') seenByBob.push(document.body.textContent);
  }).observe(document.body, { subtree: true, childList: true, characterData: true });`;

for (const [mode, title] of Object.entries(BUILDS)) {
  describe(`Users who take turns at one page, ${title}`, () => {
    const build = withAngularBuild(mode);
    let server, proxy, nats, arrived;

    beforeEach(async () => {
      server = await testServer({ jetstream: true, websocket: true, config: `authorization { users: [${USERS}] }` });
      proxy = await testProxy(Number(new URL(server.wsUrl).port));
      nats = await connected(server, { user: 'plant', pass: 'secret' });
      const js = jetstream(nats);
      await js.streams.add({ name: 'NOTES', subjects: ['notes.*'] });
      const greetings = await createBucket(js, 'greetings');
      for (const user of ['ada', 'bob']) await greetings.put(user, `hello-${user}`);
      arrived = record(nats.observe(['orders', 'notes.*'], { codec: text }).pipe(map(({ data }) => data)));
    });

    async function pageUsers() {
      const { connections } = await monitor(server, 'connz?auth=1');
      return connections.filter(({ type }) => type === 'websocket').map(({ authorized_user }) => authorized_user);
    }

    async function signInAda(providedIn) {
      const page = await build.open({ page: 'sign-in', providedIn, servers: proxy.wsUrl });
      await shows(page.locator('#user'), 'nobody');
      expect(page.sockets).to.eql([]);
      await page.evaluate(WATCH_BOB);
      await enter(page, 'User', 'ada');
      await shows(page.locator('#notes'), 'live [] 0 pending');
      nats.publish('news', 'for-ada');
      await shows(page.locator('#values'), 'for-ada | for-ada | hello-ada');
      return page;
    }

    async function expectOnlyBob(page) {
      await shows(page.locator('#notes'), 'live [] 0 pending');
      await shows(page.locator('#values'), '|  | hello-bob');
      await enter(page, 'Order', 'bob-order');
      await enter(page, 'Note', 'bob-note');
      await shows(page.locator('#notes'), 'live [bob-note] 0 pending');
      await nats.flush();
      expect(arrived.values).to.eql(['bob-order', 'bob-note']);
      await eventually(async () => String(await pageUsers()) === 'bob');
      expect((await page.evaluate('seenByBob')).join())
        .to.include('hello-bob')
        .and.not.include('ada');
    }

    for (const providedIn of ['root', 'route']) {
      it(`keeps queued edits from the next user, and for their author, with a ${providedIn} provider`, async () => {
        const page = await signInAda(providedIn);
        proxy.refuse();
        await shows(page.locator('#status'), 'reconnecting');
        await enter(page, 'Order', 'ada-order');
        await enter(page, 'Note', 'ada-note');
        await shows(page.locator('#notes'), 'stale [ada-note] 1 pending');
        await enter(page, 'User', '');
        await shows(page.locator('#user'), 'nobody');
        await enter(page, 'User', 'bob');
        await shows(page.locator('#user'), 'bob');
        proxy.pass();
        await expectOnlyBob(page);

        await hasSaved(page, 'notes:ada', 'ada-note');
        await enter(page, 'User', 'ada');
        await shows(page.locator('#notes'), 'live [bob-note ada-note] 0 pending');
        await nats.flush();
        expect(arrived.values).to.eql(['bob-order', 'bob-note', 'ada-note']);
        expectOnlyFailedDials(page);
      });

      it(`closes a live connection when its user signs out, with a ${providedIn} provider`, async () => {
        const page = await signInAda(providedIn);
        expect(await pageUsers()).to.eql(['ada']);
        await enter(page, 'User', '');
        await eventually(async () => (await pageUsers()).length === 0);
        await enter(page, 'User', 'bob');
        await expectOnlyBob(page);
        expectOnlyFailedDials(page);
      });
    }
  });
}
