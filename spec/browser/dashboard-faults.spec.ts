import { expect } from 'chai';
import { readWindows } from 'reactive-nats/historian';
import { bucket } from 'reactive-nats/kv';
import { firstValueFrom, toArray } from 'rxjs';
import { HOUR, TAGS, TRENDS } from '../../demos/dashboard/src/app/plant/contract.js';
import { officialClient } from '../support/clients.js';
import { eventually } from '../support/record.js';
import { hasSaved } from './support/angular.js';
import { expectCleanConsole, expectOnlyFailedDials, openTab, shows, SITE, testWindow } from './support/browser.js';
import {
  alarmRow,
  BOARD,
  checkbox,
  raised,
  testDashboard,
  tile,
  trendOf,
  withBuiltDashboard,
} from './support/dashboard.js';

describe('The dashboard under faults', () => {
  withBuiltDashboard();
  let plant;
  beforeEach(async () => (plant = await testDashboard()));

  const BOILER = 'Boiler temperature';
  const isLive = (page) => shows(tile(page, BOILER).locator('.state'), 'Live');

  /** What the chart must show, by the stream itself. */
  async function storedTrend() {
    const all = await firstValueFrom(readWindows(plant.js, TRENDS[0].job, { follow: false }).pipe(toArray()));
    const { end } = all.at(-1);
    const count = all.filter(({ start, tags }) => start >= end - HOUR && tags['boiler.temp']?.count).length;
    return { end, count, last: new Date(end).toTimeString().slice(0, 5) };
  }

  it('says that the server is down, and has the right values, charts and alarms after its restart', async function () {
    this.timeout(200_000);
    const page = await plant.open();
    await plant.alarm(raised('Low water'));
    await plant.alarm(raised('Flame failure'));
    await alarmRow(page, 'Low water').getByRole('button').click();
    await shows(alarmRow(page, 'Low water').getByRole('button'), 'Acknowledged');
    await isLive(page);
    await page.evaluate('globalThis.sameDocument = true');

    await plant.server.stop();
    await shows(page.locator('#link'), 'Offline');
    await shows(page.getByRole('alert'), /No connection to the server/);
    await shows(tile(page, BOILER).locator('.state'), 'Not live');
    await shows(tile(page, BOILER).locator('.age'), /^\s*\d+ s old/);
    // By then the sensors have had to drop readings.
    await eventually(() => plant.dropped() > 0);
    await plant.server.restart();
    const restarted = Date.now();
    await plant.nats.reconnect();
    await plant.alarm({ ...raised('Flame failure'), type: 'cleared' });
    await plant.alarm(raised('Power dip'));

    await isLive(page);
    await shows(alarmRow(page, 'Power dip'), /Active\s*Acknowledge\s*$/);
    await shows(alarmRow(page, 'Flame failure'), /Cleared\s*Acknowledge\s*$/);
    await shows(alarmRow(page, 'Low water'), /Active\s*Acknowledged\s*$/);
    // The minute of the restart has yet to end.
    const [stored, shown] = await eventually(async () => {
      const [stored, shown] = [await storedTrend(), await trendOf(page, BOILER)];
      return stored.end > restarted && stored.last === shown.last && [stored, shown];
    }, 4000);
    expect(shown.count).to.equal(stored.count);
    expect(await alarmRow(page, /No readings.*Active/s).count()).to.equal(0);
    await shows(page.locator('#dropped'), /^[1-9]/);
    expect([await page.getByRole('alert').count(), await page.evaluate('sameDocument')]).to.eql([0, true]);
    expectOnlyFailedDials(page);
  });

  it('acknowledges offline at once, keeps that over a reload, and stores it once', async () => {
    await plant.alarm(raised('Low water'));
    const page = await plant.open();
    const row = alarmRow(page, 'Low water');
    await row.waitFor();
    await hasSaved(page, BOARD, 'Low water');
    await plant.server.stop();
    await row.getByRole('button').click();
    await shows(row, /Acknowledged\s*Others will see this once the server is back/);
    await hasSaved(page, BOARD, '"force":true');
    await page.reload();
    await shows(row, /Acknowledged\s*Others will see this once the server is back/);

    await plant.server.restart();
    await plant.nats.reconnect();
    await plant.alarm(raised('Power dip'));
    await shows(alarmRow(await plant.open(), 'Low water').getByRole('button'), 'Acknowledged');
    await shows(row, /Acknowledged\s*$/);
    expect(await plant.acknowledged()).to.eql(['Low water']);
    expectOnlyFailedDials(page);
  });

  it('loads while the server is down, and fills in once it is up', async () => {
    await plant.alarm(raised('Low water'));
    await plant.server.stop();
    const page = await openTab(plant.url);
    await shows(page.getByRole('alert'), /No connection to the server/);
    await page.getByText('Alarms are unknown while offline.').waitFor();
    await plant.server.restart();
    await isLive(page);
    await alarmRow(page, 'Low water').waitFor();
    await tile(page, BOILER).locator('canvas').waitFor();
    expectOnlyFailedDials(page);
  });

  it('shows HTML in a subject, a tag and an alarm as text', async () => {
    const markup = '<img/src=x/onerror=alert(1)>';
    const tag = { subject: 'boiler.marked', label: `Label ${markup}`, unit: '<b>u</b>', decimals: 0 };
    await plant.stop();
    // This library refuses to publish to a subject with a > in it, but the server and other clients do not.
    async function past(_nats, server) {
      const other = await officialClient(server);
      other.publish(`boiler.${markup}`, JSON.stringify({ timestamp: Date.now() - 120_000, value: 1 }));
      await other.flush();
    }
    plant = await testDashboard({ past });
    const page = await plant.open();
    await bucket(plant.js, TAGS).put('marked', tag);
    await plant.alarm({ ...raised(`Text ${markup}`), tag: `Subject ${markup}` });
    for (const name of [`boiler.${markup}`, tag.label]) {
      await checkbox(page, name).check();
      await shows(tile(page, name).getByRole('heading'), name);
    }
    await shows(tile(page, tag.label).locator('.unit'), tag.unit);
    await shows(alarmRow(page, `Text ${markup}`).getByRole('heading'), `Subject ${markup}`);
    expect(await page.locator('img, b').count()).to.equal(0);
    expectCleanConsole(page);
  });

  it('counts malformed readings and alarm events, and goes on', async () => {
    const page = await plant.open();
    await isLive(page);
    const payloads = ['{"timestamp":17', 'null', { timestamp: Date.now(), value: 'hot' }, new Uint8Array([255])];
    for (const payload of payloads) plant.nats.publish('boiler.temp', payload);
    await plant.alarm('{');
    await plant.alarm(raised('Low water'));
    await shows(page.locator('#malformed'), '4');
    await shows(page.locator('#rejected'), '4');
    await shows(page.locator('app-alarm-list .banner'), /could not be read: 1/);
    await alarmRow(page, 'Low water').waitFor();
    const value = tile(page, BOILER).locator('.value');
    await value.filter({ hasNotText: await value.innerText() }).waitFor();
    expectCleanConsole(page);
  });

  it('says what to use in place of a nats:// address', async () => {
    const context = await testWindow();
    await context.route('**/config.json', (route) => route.fulfill({ json: { servers: plant.server.url } }));
    const page = await openTab(plant.url, context);
    await shows(page.getByRole('alert'), /cannot dial nats:.*Use ws:\/\/ or wss:\/\//);
    expect(page.sockets).to.eql([]);
  });

  it('says what to use in place of ws:// on an https page', async () => {
    const context = await testWindow();
    const servers = plant.server.wsUrl.replace('127.0.0.1', SITE);
    await context.route(`https://${SITE}/**`, async (route) => {
      const { pathname } = new URL(route.request().url());
      if (pathname === '/config.json') await route.fulfill({ json: { servers } });
      else await route.fulfill({ response: await context.request.get(plant.url + pathname) });
    });
    const page = await openTab(`https://${SITE}/`, context);
    await shows(page.getByRole('alert'), /served over https.*Use wss:\/\//);
    expect(page.sockets).to.eql([]);
  });
});
