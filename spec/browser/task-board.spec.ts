import { expect } from 'chai';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { firstValueFrom, map, toArray } from 'rxjs';
import { connected } from '../support/clients.js';
import { testProxy } from '../support/proxy.js';
import { range } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { BUILDS, enter, hasSaved, withAngularBuild } from './support/angular.js';
import { expectCleanConsole, expectOnlyFailedDials, openTab, shows, SITE, testWindow } from './support/browser.js';
import { filesOf } from './support/guide.js';

describe("The guide's task board", () => {
  it('adds at most 15 lines to an empty application, beside the domain code and the template', () => {
    const files = filesOf('angular-task-board');
    const emptyApplication = [
      'export const appConfig = {',
      '};',
      "import { Component } from '@angular/core';",
      "@Component({ selector: 'app-root', templateUrl: './app.html' })",
      'export class App {',
      '}',
    ];
    const lines = (files['app.config.ts'] + files['app.ts']).split('\n');
    expect(files).to.have.keys('tasks.ts', 'app.html', 'app.config.ts', 'app.ts');
    expect(lines.filter((line) => line && !emptyApplication.includes(line))).to.have.length.at.most(15);
  });

  for (const [mode, title] of Object.entries(BUILDS)) {
    describe(title, () => {
      const build = withAngularBuild(mode);
      let js, proxy, address;

      beforeEach(async () => {
        const server = await testServer({ jetstream: true, websocket: true });
        js = jetstream(await connected(server));
        // The server's own deduplication is over long before a page comes back.
        await js.streams.add({ name: 'TASKS', subjects: ['tasks.*'], duplicate_window: 100e6 });
        proxy = await testProxy(Number(new URL(server.wsUrl).port));
        // Plain HTTP on a name that is not loopback, as in a plant: the page has no Web Locks.
        address = (await build.address({ page: 'board' })).replace('127.0.0.1', SITE);
      });

      /** A window whose sockets go to this test's server, whatever address the guide has. */
      async function boardWindow() {
        const context = await testWindow();
        await context.addInitScript(`
          globalThis.WebSocket = class extends WebSocket {
            constructor() { super('${proxy.wsUrl}'); }
          };`);
        return context;
      }

      async function open(context) {
        const page = await openTab(address, context ?? (await boardWindow()));
        await isSettled(page);
        return page;
      }

      const isSettled = (page) => shows(page.getByRole('status'), 'live, 0 to send');
      const titles = (page) => page.locator('li input').evaluateAll((boxes) => boxes.map(({ value }) => value));
      const stored = () =>
        firstValueFrom(
          js.replay('TASKS', { codec: json(), follow: false }).pipe(
            map(({ data }) => `${data.type} ${data.id}`),
            toArray(),
          ),
        );

      async function add(page, id) {
        await enter(page, 'New task', id);
        await page.getByLabel(`Title of ${id}`).waitFor();
      }

      it('adds, renames and completes a task with a dot in its id, and another window follows', async () => {
        const [mine, theirs] = [await open(), await open()];
        proxy.stall();
        await add(mine, 'Ship v1.2');
        await enter(mine, 'Title of Ship v1.2', 'Ship it');
        await mine.getByRole('button').click();
        await shows(mine.getByRole('status'), /3 to send/);
        proxy.pass();
        await shows(theirs.getByRole('button'), 'Done');
        await isSettled(mine);
        expect([await titles(mine), await titles(theirs)]).to.eql([['Ship it'], ['Ship it']]);
        expect(await stored()).to.eql(['added Ship v1.2', 'renamed Ship v1.2', 'completed Ship v1.2']);
        expectCleanConsole(mine, theirs);
      });

      it('never shows an older title after a rename', async () => {
        const page = await open();
        await add(page, 'Oil');
        // Angular writes `value` only when the title that it has bound changes.
        await page.locator('li input').evaluate((box) => {
          globalThis.bound = [];
          Object.defineProperty(box, 'value', {
            get: Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, 'value').get,
            set: globalThis.bound.push.bind(globalThis.bound),
          });
        });
        for (const index of range(10)) await enter(page, 'Title of Oil', String(index));
        await page.waitForFunction("bound.includes('9')");
        await isSettled(page);
        const bound = await page.evaluate('bound');
        expect(bound)
          .to.eql([...new Set(bound)].sort())
          .and.not.include('Oil');
      });

      it('undoes an offline edit that somebody else has overtaken, and says so', async () => {
        const page = await open();
        await add(page, 'Oil');
        await isSettled(page);
        proxy.refuse();
        await enter(page, 'Title of Oil', 'Mine');
        await js.publish('tasks.Oil', { type: 'renamed', id: 'Oil', title: 'Theirs' });
        proxy.pass();
        await shows(page.getByRole('alert'), 'Your change to Oil was undone.');
        await isSettled(page);
        expect(await titles(page)).to.eql(['Theirs']);
        expectOnlyFailedDials(page);
      });

      it('stores each offline edit of two tabs once, after a reload of one and the closing of the other', async () => {
        const context = await boardWindow();
        const [first, second] = [await open(context), await open(context)];
        await add(first, 'Online');
        await hasSaved(first, 'board', '"done');
        await second.getByLabel('Title of Online').waitFor();

        proxy.refuse();
        await add(first, 'First');
        await add(second, 'Second');
        await enter(second, 'Title of Online', 'Renamed');
        for (const part of ['First', 'Second', 'Renamed']) await hasSaved(first, 'board', part);
        await first.reload();
        await shows(first.getByRole('status'), 'cached, 3 to send');
        expect(await titles(first)).to.have.members(['Renamed', 'First', 'Second']);
        await add(second, 'Last');
        await hasSaved(second, 'board', 'Last');
        await second.close();

        proxy.pass();
        await first.getByLabel('Title of Last').waitFor();
        await isSettled(first);
        await first.reload();
        await isSettled(first);
        const edits = ['added Online', 'added First', 'added Second', 'renamed Online', 'added Last'];
        expect(await stored()).to.have.members(edits);
        expect(await titles(first)).to.have.members(['Renamed', 'First', 'Second', 'Last']);
        expect(await first.evaluate("'locks' in navigator")).to.equal(false);
        expectOnlyFailedDials(first);
      });
    });
  }
});
