import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { range } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { BUILDS, enter, withAngularBuild } from './support/angular.js';
import { expectOnlyFailedDials, openTab, shows, SITE, testWindow } from './support/browser.js';

describe("The guide's work orders", () => {
  for (const [mode, title] of Object.entries(BUILDS)) {
    describe(title, () => {
      const build = withAngularBuild(mode);
      let js, proxy, address, tablet;

      beforeEach(async () => {
        const server = await testServer({ jetstream: true, websocket: true });
        js = jetstream(await connected(server));
        // The server's own deduplication is over long before a page comes back.
        await js.streams.add({ name: 'ORDERS', subjects: ['orders.*'], duplicate_window: 100e6 });
        proxy = await testProxy(Number(new URL(server.wsUrl).port));
        // Plain HTTP on a name that is not loopback, as in a plant.
        address = (await build.address({ page: 'orders' })).replace('127.0.0.1', SITE);
        tablet = await testWindow();
        await tablet.addInitScript(`
          globalThis.WebSocket = class extends WebSocket {
            constructor() { super('${proxy.wsUrl}'); }
          };`);
      });

      const status = (page, text) => shows(page.getByRole('status'), text);
      const row = (page, id) => page.locator('.order').filter({ has: page.getByRole('link', { name: id }) });
      const edit = (id, changes) => js.publish(`orders.${id}`, { id, changes });
      const stored = async () =>
        (await all(js.replay('ORDERS', { codec: json(), follow: false }))).map(({ data }) => data);

      async function open() {
        const page = await openTab(address, tablet);
        await status(page, 'live, 0 to send');
        return page;
      }

      async function fillForm(page, id, label, text) {
        await page.getByRole('link', { name: id }).click();
        await page.getByLabel(label).fill(text);
      }

      async function save(page) {
        await page.getByRole('button', { name: 'Save', exact: true }).click();
        await page.getByLabel('New order').waitFor();
      }

      it('stores each offline edit of five tabs once, through a new release and an edit of another field', async () => {
        await edit('pump', { title: 'Pump' });
        const tabs = [];
        while (tabs.length < 5) tabs.push(await open());
        proxy.refuse();
        for (const tab of tabs) await status(tab, 'stale, 0 to send');

        await fillForm(tabs[0], 'pump', 'Hours', '1.5');
        await save(tabs[0]);
        for (const index of range(4, 1)) {
          await status(tabs[index], `stale, ${index} to send`);
          await enter(tabs[index], 'New order', `order${index}`);
        }
        for (const tab of tabs) {
          await status(tab, 'stale, 5 to send');
          await shows(row(tab, 'pump'), /Pump, nobody, 1\.5 h/);
        }

        await tabs[4].goto(address.replace('page=orders', 'page=new-orders'));
        await status(tabs[4], 'loading, 5 to send');
        await enter(tabs[4], 'New order', 'released');
        await status(tabs[4], 'loading, 6 to send');
        expect(await tabs[4].locator('.order').count()).to.equal(0);
        await edit('pump', { assignee: 'Bob' });
        proxy.pass();

        for (const tab of tabs) {
          await row(tab, 'released').waitFor();
          await status(tab, 'live, 0 to send');
          await shows(row(tab, 'pump'), /Pump, Bob, 1\.5 h/);
          expect(await tab.getByRole('alert').count()).to.equal(0);
          expectOnlyFailedDials(tab);
        }
        const events = await stored();
        expect(events.map(({ id }) => id).join(' ')).to.equal('pump pump pump order1 order2 order3 order4 released');
        expect(events[2].changes.hours).to.equal(1.5);
      });

      it('migrates an edit that has waited for the new release', async () => {
        await edit('pump', { title: 'Pump' });
        const page = await open();
        proxy.refuse();
        await fillForm(page, 'pump', 'Hours', '2');
        await save(page);
        await page.goto(address.replace('page=orders', 'page=new-orders'));
        proxy.pass();
        await status(page, 'live, 0 to send');
        expect((await stored()).slice(1)).to.eql([{ id: 'pump', changes: { hours: 2, minutes: 120 } }]);
      });

      it('fills no form from the waiting edits alone, while a new release is loading', async () => {
        await edit('pump', { title: 'Pump' });
        const page = await open();
        proxy.refuse();
        await fillForm(page, 'pump', 'Hours', '2');
        await save(page);
        await page.goto(address.replace('page=orders', 'page=new-orders'));
        await status(page, 'loading, 1 to send');
        await page.getByText('The orders have not been loaded yet.').waitFor();
        // No link leads to the form now, but a bookmark or the back button may.
        await page.evaluate(() => (location.hash = '#/orders/pump'));
        await page.getByLabel('New order').waitFor({ state: 'detached' });
        expect(await page.getByLabel('Title').count()).to.equal(0);
        proxy.pass();
        expect(await page.getByLabel('Title').inputValue()).to.equal('Pump');
      });

      it('lists an edit of a field that changed while its form was open, also after a reload, and retries it', async () => {
        await edit('pump', { title: 'Pump' });
        const [page, other] = [await open(), await open()];
        await fillForm(page, 'pump', 'Title', 'Mine');
        await edit('pump', { title: 'Theirs' });
        await shows(row(other, 'pump'), /Theirs/);
        await save(page);
        await shows(other.getByRole('alert'), /Not saved in pump.*Mine/s);
        await page.reload();
        await status(page, 'live, 0 to send');
        await page.getByRole('button', { name: 'Save anyway' }).click();
        await shows(row(other, 'pump'), /Mine/);
        await other.getByRole('alert').waitFor({ state: 'detached' });
        await status(page, 'live, 0 to send');
        expect((await stored()).map(({ changes }) => changes.title)).to.eql(['Pump', 'Theirs', 'Mine']);
      });

      it('lets its database be deleted, and saves its waiting edits again', async () => {
        const page = await open();
        proxy.refuse();
        await enter(page, 'New order', 'before');
        await page.evaluate(
          () => new Promise((resolve) => (indexedDB.deleteDatabase('reactive-nats').onsuccess = () => resolve())),
        );
        await fillForm(page, 'before', 'Title', 'After');
        await save(page);
        await page.reload();
        proxy.pass();
        await shows(row(page, 'before'), /After/);
        await status(page, 'live, 0 to send');
        expect((await stored()).map(({ changes }) => changes.title)).to.eql(['New', 'After']);
      });
    });
  }
});
