import { expect } from 'chai';
import { json } from 'reactive-nats';
import { bucket } from 'reactive-nats/kv';
import { interval, tap } from 'rxjs';
import { simulatePast } from '../../demos/dashboard-server/sensors.js';
import { DAY, LOSSES, MINUTE, SETPOINTS } from '../../demos/dashboard/src/app/plant/contract.js';
import { eventually, range, record } from '../support/record.js';
import { monitor } from '../support/servers.js';
import { expectCleanConsole, shows, testWindow } from './support/browser.js';
import { alarmRow, checkbox, raised, testDashboard, tile, trendOf, withBuiltDashboard } from './support/dashboard.js';

describe('The dashboard', () => {
  withBuiltDashboard();
  let plant;
  beforeEach(async () => (plant = await testDashboard()));

  /** The page's subscriptions to readings, as the server sees them: each subject's id. */
  async function subscriptions() {
    const { connections } = await monitor(plant.server, 'connz?subs=detail');
    const all = connections.find(({ name }) => name === 'dashboard').subscriptions_list_detail ?? [];
    return Object.fromEntries(
      all.filter(({ subject }) => subject[0] !== '_' && subject !== LOSSES).map(({ subject, sid }) => [subject, sid]),
    );
  }

  /** Starts the plant anew, with these `[minutes ago, fields]` of a sensor that nobody has described. */
  async function withDrum(readings) {
    await plant.stop();
    async function past(nats) {
      for (const [age, fields] of readings)
        nats.publish('boiler.drum', { timestamp: Date.now() - age * MINUTE, ...fields });
      await nats.flush();
    }
    plant = await testDashboard({ past });
    const page = await plant.open();
    await checkbox(page, 'boiler.drum').check();
    return page;
  }

  const subscribedTo = (count) =>
    eventually(() => subscriptions().then((now) => Object.keys(now).length === count && now));

  it('shows live values with their units, over charts that are filled from the stream', async () => {
    const page = await plant.open();
    const boiler = tile(page, 'Boiler temperature');
    await shows(boiler.locator('.reading'), /^1[78]\d\.\d\s*°C$/);
    const first = await boiler.locator('.value').innerText();
    await boiler.locator('.value').filter({ hasNotText: first }).waitFor();
    await boiler.locator('canvas').waitFor();
    await eventually(async () => (await trendOf(page, 'Boiler temperature')).count === 60, 2000);
    expectCleanConsole(page);
  });

  it('subscribes to a picked tag and unsubscribes from a dropped one, by keyboard, and leaves the rest alone', async () => {
    const page = await plant.open();
    const before = await subscribedTo(6);
    await page.getByRole('searchbox').fill('no such thing');
    await page.getByText('No tag matches.').waitFor();
    await page.getByRole('searchbox').fill('SPEED pump');
    await shows(page.locator('app-tag-picker ul'), 'Feed pump speed devicehub.alias.pump.speed');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Space');
    expect(await subscribedTo(7))
      .to.include(before)
      .and.have.property('devicehub.alias.pump.speed');
    await shows(tile(page, 'Feed pump speed').locator('.value'), /^1,\d{3}$/);
    await page.keyboard.press('Space');
    expect(await subscribedTo(6)).to.eql(before);
    await tile(page, 'Feed pump speed').waitFor({ state: 'detached' });
    expectCleanConsole(page);
  });

  it('unsubscribes on leaving the view, and subscribes again on return', async () => {
    const page = await plant.open();
    const before = await subscribedTo(6);
    await page.getByRole('link', { name: 'Setpoints' }).click();
    await subscribedTo(0);
    await page.getByRole('link', { name: 'Overview' }).click();
    expect(await subscribedTo(6)).to.have.keys(Object.keys(before));
    await shows(tile(page, 'Boiler pressure').locator('.state'), 'Live');
    expectCleanConsole(page);
  });

  it('shows a tag as silent, the growing age of a stale value, a failed read as such, and then the next value', async () => {
    const page = await withDrum([[2, { value: 7 }]]);
    const drum = tile(page, 'boiler.drum');
    const speak = (fields) => plant.nats.publish('boiler.drum', { timestamp: Date.now(), value: 7.25, ...fields });
    await subscribedTo(7);
    await shows(drum.locator('header'), /–\s*Silent\s*$/);
    speak();
    await shows(drum.locator('header'), /7\.25\s*Silent\s*\d+ s old/);
    const age = async () => parseInt(await drum.locator('.age').innerText());
    const first = await age();
    await eventually(async () => (await age()) > first);

    let fields = { success: false, value: 0 };
    record(interval(100).pipe(tap(() => speak(fields))));
    await shows(drum.locator('header'), /–\s*Read failed\s*$/);
    fields = {};
    await shows(drum.locator('header'), /7\.25\s*Live\s*$/);
  });

  it('leaves a gap in a trend where the reads of its tag failed', async () => {
    const fieldsAt = (age) => (age > 20 ? { value: 7 } : age > 10 ? { value: 0, success: false } : { value: 8 });
    const page = await withDrum(range(30).map((step) => [30 - step, fieldsAt(30 - step)]));
    await shows(tile(page, 'boiler.drum').locator('dl'), /Min\s*7\.00.*Max\s*8\.00/s);
    await eventually(async () => (await tile(page, 'boiler.drum').locator('canvas').evaluate(piecesOfTrend)) === 2);
    expectCleanConsole(page);
  });

  /** Runs in the page: how many runs of a canvas's columns have some of the trend's blue. */
  function piecesOfTrend(canvas) {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const columns = new Set();
    for (let index = 0; index < data.length; index += 4) {
      const [red, , blue, opacity] = data.subarray(index, index + 4);
      if (opacity > 30 && blue - red > 100) columns.add((index / 4) % canvas.width);
    }
    return [...columns].filter((column) => !columns.has(column - 1)).length;
  }

  it('offers trends of an hour, a day and a month, each with its span and figures, and remembers the choice', async () => {
    await plant.stop();
    async function past(nats) {
      // One peak that only the month has.
      nats.publish('boiler.temp', { timestamp: Date.now() - 1.75 * DAY, value: 250 });
      await simulatePast(nats, 1.5 * DAY);
    }
    plant = await testDashboard({ past });
    const page = await plant.open();
    const footer = tile(page, 'Boiler temperature').locator('footer');
    const windows = { Hour: [60], Day: [144], Month: [10] };
    for (const [name, counts] of Object.entries(windows)) {
      await page.getByRole('button', { name }).click();
      await eventually(async () => counts.includes((await trendOf(page, 'Boiler temperature')).count), 4000);
      const time = name === 'Hour' ? '\\d\\d:\\d\\d' : '\\d+ \\w+ \\d\\d:\\d\\d';
      const max = name === 'Month' ? '250' : '1[78]\\d';
      await shows(footer, new RegExp(`^${time} to ${time}Min1[78]\\d\\.\\dMean1[78]\\d\\.\\dMax${max}\\.\\d$`));
    }
    await page.reload();
    await shows(page.getByRole('button', { pressed: true }), 'Month');
    expectCleanConsole(page);
  });

  it('gives each Acknowledge button a name of its own', async () => {
    const page = await plant.open();
    for (const text of ['Low water', 'Flame failure']) {
      await plant.alarm(raised(text));
      await page.getByRole('button', { name: `Acknowledge Boiler temperature: ${text}` }).waitFor();
    }
  });

  it('questions a limit far outside the range, and keeps it out of the chart and within the tile', async () => {
    const page = await plant.open(await testWindow({ viewport: { width: 360, height: 740 } }), '/#/setpoints');
    const setpoints = bucket(plant.js, SETPOINTS, { codec: json() });
    const form = page.getByRole('form', { name: 'Boiler temperature' });
    await shows(form.locator('.detail'), /191 °C.*lately/s);
    for (const text of ['19', '999999999']) {
      await form.getByRole('textbox').fill(text);
      await form.getByRole('textbox').press('Enter');
      await shows(form.getByRole('alert'), new RegExp(`Is ${text} °C right`));
    }
    expect((await setpoints.get('boiler.temp')).value).to.equal(191);
    await form.getByRole('button', { name: 'Save anyway' }).click();
    await shows(form.locator('.stored'), '999999999 °C');

    await page.getByRole('link', { name: 'Overview' }).click();
    const boiler = tile(page, 'Boiler temperature');
    await shows(boiler.locator('.limit'), 'Limit 1.00e+9, off the chart');
    await setpoints.put('boiler.temp', 1e300);
    await shows(boiler.locator('.limit'), 'Limit 1.00e+300, off the chart');
    await eventually(async () => (await boiler.locator('canvas').evaluate(heightOfTrend)) > 0.4);
    expect(await page.evaluate('document.documentElement.scrollWidth')).to.equal(360);
    expectCleanConsole(page);
  });

  /** Runs in the page: the share of a canvas's rows that have some of the trend's blue. */
  function heightOfTrend(canvas) {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const rows = new Set();
    for (let index = 0; index < data.length; index += 4) {
      const [red, , blue, opacity] = data.subarray(index, index + 4);
      if (opacity > 30 && blue - red > 100) rows.add(Math.floor(index / 4 / canvas.width));
    }
    return rows.size / canvas.height;
  }

  it('shows an acknowledgement in a second tab and after a reload, but not for the next occurrence', async () => {
    const context = await testWindow();
    const tabs = [await plant.open(context), await plant.open(context)];
    const button = (page) => alarmRow(page, 'Flame failure').getByRole('button');
    await plant.alarm(raised('Flame failure'));
    for (const page of tabs) await shows(button(page), 'Acknowledge');
    await button(tabs[0]).click();
    for (const page of tabs) await shows(button(page), 'Acknowledged');
    await tabs[1].reload();
    await shows(button(tabs[1]), 'Acknowledged');
    await plant.alarm(raised('Flame failure'));
    for (const page of tabs) await shows(button(page), 'Acknowledge');
    expectCleanConsole(...tabs);
  });

  it('shows a conflicting edit of a setpoint, and overwrites it only when told to', async () => {
    const context = await testWindow();
    const tabs = [await plant.open(context, '/#/setpoints'), await plant.open(context, '/#/setpoints')];
    const [mine, theirs] = tabs.map((page) => page.getByRole('form', { name: 'Boiler temperature' }));
    const stored = async () => (await bucket(plant.js, SETPOINTS, { codec: json() }).get('boiler.temp')).value;
    await shows(mine.locator('.stored'), '191 °C');
    await mine.getByRole('textbox').fill('150');
    await theirs.getByRole('textbox').fill('195');
    await theirs.getByRole('textbox').press('Enter');
    await shows(mine.locator('.stored'), '195 °C');
    await mine.getByRole('button', { name: 'Save' }).click();
    await mine.getByRole('button', { name: 'Save anyway' }).click();
    await shows(mine.getByRole('alert'), /Not saved.*195 °C/s);
    expect([await stored(), await mine.getByRole('textbox').inputValue()]).to.eql([195, '150']);

    await mine.getByRole('button', { name: 'Replace with 150' }).click();
    await shows(theirs.locator('.stored'), '150 °C');
    expect([await stored(), await theirs.getByRole('textbox').inputValue()]).to.eql([150, '150']);
    await tabs[1].getByRole('link', { name: 'Overview' }).click();
    await shows(alarmRow(tabs[1], 'Above the limit of 150 °C'), /Active/);
    await shows(tile(tabs[1], 'Boiler temperature').locator('.state'), 'High');
    expectCleanConsole(...tabs);
  });

  it("fits a phone's width, and follows the system's theme until another is chosen, which it remembers", async () => {
    const page = await plant.open(await testWindow({ viewport: { width: 360, height: 740 }, colorScheme: 'dark' }));
    const isDark = 'parseInt(getComputedStyle(document.body).backgroundColor.slice(4)) < 128';
    await tile(page, 'Boiler temperature').locator('canvas').waitFor();
    expect(await page.evaluate(`[document.documentElement.scrollWidth, ${isDark}]`)).to.eql([360, true]);
    await page.getByRole('button', { name: 'Light theme' }).click();
    await page.waitForFunction(`!(${isDark})`);
    await page.reload();
    await page.getByRole('button', { name: 'Dark theme' }).waitFor();
    expect(await page.evaluate(isDark)).to.equal(false);
    await page.getByRole('link', { name: 'Setpoints' }).click();
    await page.getByRole('form').first().waitFor();
    expect(await page.evaluate('document.documentElement.scrollWidth')).to.equal(360);
    expectCleanConsole(page);
  });
});
