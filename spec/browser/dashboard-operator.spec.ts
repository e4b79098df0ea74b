// What an operator does with a hand, a keyboard, a phone and a bad link.
import { expect } from 'chai';
import { json } from 'reactive-nats';
import { bucket } from 'reactive-nats/kv';
import { SETPOINTS } from '../../demos/dashboard/src/app/plant/contract.js';
import { eventually } from '../support/record.js';
import { hasSaved } from './support/angular.js';
import { expectCleanConsole, shows, testWindow } from './support/browser.js';
import { alarmRow, BOARD, checkbox, raised, testDashboard, tile, withBuiltDashboard } from './support/dashboard.js';

const BOILER = 'Boiler temperature';
const PHONE = { viewport: { width: 360, height: 740 } };

describe("The dashboard in an operator's hands", () => {
  withBuiltDashboard();
  let plant;
  beforeEach(async () => (plant = await testDashboard()));

  const setpoints = () => bucket(plant.js, SETPOINTS, { codec: json() });
  const storedLimit = async () => (await setpoints().get('boiler.temp')).value;
  const go = (page, name) => page.getByRole('link', { name }).click();

  async function formOf(page, name = BOILER) {
    const form = page.getByRole('form', { name });
    await shows(form.locator('.detail'), /Limit.*lately/s);
    const box = form.getByRole('textbox');
    return {
      form,
      box,
      alert: form.getByRole('alert'),
      enter: (text) => box.fill(text).then(() => box.press('Enter')),
    };
  }

  async function withAlarms(page) {
    for (const name of ['First', 'Second', 'Third']) await plant.alarm(raised(name));
    await alarmRow(page, 'Third').waitFor();
    return () =>
      page
        .locator('app-alarm-list .text')
        .filter({ hasText: /First|Second|Third|Fourth/ })
        .allInnerTexts();
  }

  it('moves no alarm under the pointer, so a second click acknowledges no other', async () => {
    const page = await plant.open();
    const order = await withAlarms(page);
    const { x, y } = await alarmRow(page, 'Third').getByRole('button').boundingBox();
    await page.mouse.click(x + 60, y + 15);
    await shows(alarmRow(page, 'Third').getByRole('button'), 'Acknowledged');
    await plant.alarm(raised('Fourth'));
    await alarmRow(page, 'Fourth').waitFor();
    await page.mouse.click(x + 60, y + 15);
    expect(await order()).to.eql(['Third', 'Second', 'First', 'Fourth']);

    await page.mouse.move(0, 0);
    await eventually(async () => (await order()).join() === 'Fourth,Second,First,Third');
    expect(await plant.acknowledged()).to.eql(['Third']);
  });

  it('keeps the focus on an alarm that was acknowledged by keyboard, and out from under the banner', async () => {
    const page = await plant.open(await testWindow(PHONE));
    const order = await withAlarms(page);
    await alarmRow(page, 'Second').getByRole('button').focus();
    await page.keyboard.press('Shift+Tab');
    await page.keyboard.press('Enter');
    await shows(page.locator(':focus'), 'Acknowledged');
    await eventually(async () => (await plant.acknowledged()).length);
    expect(await order()).to.eql(['Third', 'Second', 'First']);

    await plant.server.stop();
    await shows(page.getByRole('alert'), /No connection/);
    await page.getByRole('button', { name: 'Month' }).focus();
    for (let step = 0; step < 3; step++) {
      // The next stop is then on the screen, but at its very top.
      await page.keyboard.press('Shift+Tab');
      await page.locator(':focus').evaluate((element) => window.scrollBy(0, element.getBoundingClientRect().top - 10));
      await page.keyboard.press('Tab');
      await page.keyboard.press('Shift+Tab');
      const [banner, focused] = [
        await page.getByRole('alert').boundingBox(),
        await page.locator(':focus').boundingBox(),
      ];
      expect(focused.y).to.be.at.least(banner.y + banner.height);
    }
  });

  it('raises an alarm at a limit that was set, names the present limit, and clears it', async () => {
    const page = await plant.open();
    await setpoints().put('boiler.temp', 170);
    await shows(alarmRow(page, 'Above the limit of 170 °C'), /Boiler temperature.*Active/s);
    await setpoints().put('boiler.temp', 150);
    await shows(alarmRow(page, 'Above the limit of 150 °C'), /Active/);
    await setpoints().delete('boiler.temp');
    await shows(alarmRow(page, BOILER), /Above its limit.*Cleared/s);
    expectCleanConsole(page);
  });

  it('questions a limit whose alarm can never come or never clear, and takes a comma', async () => {
    const page = await plant.open(undefined, '/#/setpoints');
    const { form, box, alert, enter } = await formOf(page, 'Yard tank level');
    for (const [text, fate] of [
      ['200', 'come'],
      ['-50', 'clear'],
      ['7.3', 'clear'],
      ['.5', 'clear'],
    ]) {
      await enter(text);
      await shows(alert, new RegExp(`Is ${Number(text)} % right.*may never ${fate}`, 's'));
    }
    await enter('7x');
    await shows(alert, /Enter a number/);
    await box.fill('77,5');
    await alert.waitFor({ state: 'detached' });
    await box.press('Enter');
    await shows(form.locator('.stored'), '77.5 %');
  });

  it('has the names, limits and last values with their age while offline, also after a reload', async () => {
    const page = await plant.open();
    await plant.alarm(raised('Low water'));
    await shows(tile(page, BOILER).locator('.state'), 'Live');
    await hasSaved(page, BOARD, 'Low water');
    await plant.server.stop();
    const lastKnown = /1[78]\d\.\d\s*°C\s*Not live\s*\d+ s old\s*Limit 191\.0/;
    await go(page, 'Setpoints');
    await shows(page.getByRole('form', { name: BOILER }).locator('.stored'), '191 °C');
    await go(page, 'Overview');
    await shows(tile(page, BOILER).locator('header'), lastKnown);
    await page.reload();
    await shows(page.locator('#link'), 'Offline');
    await shows(tile(page, BOILER).locator('header'), lastKnown);
    await shows(alarmRow(page, 'Low water').getByRole('heading'), BOILER);
    expect(await page.locator('body').innerText()).not.to.include('Loading');
  });

  it('finds a dashboard that was started again, and says which acknowledgement that has undone', async () => {
    const page = await plant.open();
    await plant.alarm(raised('Low water'));
    await alarmRow(page, 'Low water').waitFor();
    await plant.stop();
    await shows(page.locator('#link'), 'Offline');
    await alarmRow(page, 'Low water').getByRole('button').click();
    plant = await testDashboard({ port: Number(new URL(plant.url).port) });

    await shows(tile(page, BOILER).locator('.state'), 'Live');
    await shows(
      page.getByRole('alert'),
      /Your acknowledgement of “Boiler temperature: Low water” at .* was not stored/,
    );
    await plant.alarm(raised('Power dip'));
    await alarmRow(page, 'Power dip').waitFor();
    await page.reload();
    await page.getByRole('button', { name: 'Dismiss' }).click();
    await page.getByRole('alert').waitFor({ state: 'detached' });
    expect(await alarmRow(page, 'Low water').count()).to.equal(0);
  });

  it("keeps each tab's choice of tags over a reload", async () => {
    const context = await testWindow();
    const [first, second] = [await plant.open(context), await plant.open(context)];
    await checkbox(first, 'Feed pump speed').check();
    await tile(first, 'Feed pump speed').waitFor();
    await checkbox(second, BOILER).uncheck();
    await tile(second, BOILER).waitFor({ state: 'detached' });
    await first.reload();
    for (const name of ['Feed pump speed', BOILER]) await tile(first, name).waitFor();
  });

  it('shows that a save is under way, and knows its own value when the reply is lost', async () => {
    const { page, link } = await plant.openThroughLink('/#/setpoints');
    const { form, alert, enter } = await formOf(page);
    link.holdReplies();
    await enter('190');
    await shows(form.getByRole('status'), 'Saving…');
    await eventually(async () => (await storedLimit()) === 190);
    await link.cut();
    await shows(form.locator('.stored'), '190 °C');
    await eventually(async () => (await form.locator('.progress').textContent()) === '');
    expect(await alert.count()).to.equal(0);
    await enter('189');
    await shows(form.locator('.stored'), '189 °C');
  });

  it('keeps an edit that is made during a slow save, left as a draft, or saved offline', async () => {
    const { page, link } = await plant.openThroughLink('/#/setpoints');
    const { form, box, alert, enter } = await formOf(page);
    link.holdReplies();
    await enter('190');
    await box.fill('192');
    link.pass();
    await shows(form.locator('.detail'), /190 °C.*Not saved/s);
    await go(page, 'Overview');
    await shows(page.getByRole('link', { name: 'Setpoints' }), /1 not saved/);
    await page.reload();
    await go(page, 'Setpoints');
    expect(await box.inputValue()).to.equal('192');

    await plant.server.stop();
    await shows(page.locator('#link'), 'Offline');
    await box.press('Enter');
    await shows(alert, /Not saved: there is no connection/);
    await plant.server.restart();
    await eventually(() =>
      box.press('Enter').then(async () => (await form.locator('.stored').innerText()) === '192 °C'),
    );
  });

  it('suspects a link that stalls, and blames no sensor', async () => {
    const { page, link } = await plant.openThroughLink();
    const state = tile(page, BOILER).locator('.state');
    await shows(state, 'Live');
    await state.evaluate((element) => {
      const seen = (globalThis.seen = []);
      new MutationObserver(() => seen.push(element.textContent)).observe(element, {
        characterData: true,
        subtree: true,
      });
    });
    link.holdReplies();
    await shows(page.locator('#link'), 'No answer');
    await shows(tile(page, BOILER).locator('.condition'), /Not live\s*\d+ s old/);
    expect(await page.evaluate('seen'))
      .to.include('Not live')
      .and.not.include('Silent');
    link.pass();
    await shows(state, 'Live');
  });

  it('shows an acknowledgement that was made offline in the other tab too, and stores it once', async () => {
    const context = await testWindow();
    const tabs = [await plant.open(context), await plant.open(context)];
    await plant.alarm(raised('Low water'));
    for (const page of tabs) await alarmRow(page, 'Low water').waitFor();
    await plant.server.stop();
    await alarmRow(tabs[0], 'Low water').getByRole('button').click();
    await shows(alarmRow(tabs[1], 'Low water'), /Acknowledged\s*Others will see/);
    await plant.server.restart();
    await plant.nats.reconnect();
    for (const page of tabs) await shows(alarmRow(page, 'Low water'), /Acknowledged\s*$/);
    expect(await plant.acknowledged()).to.eql(['Low water']);
  });

  /** Runs in the page: the words of headings that lie on two lines, and the buttons that are too low for a finger. */
  function cramped() {
    const broken = [...document.querySelectorAll('h1, h3')].flatMap(({ firstChild: text }) =>
      [...text.textContent.matchAll(/\S+/g)].filter(({ 0: word, index }) => {
        const range = new Range();
        range.setStart(text, index);
        range.setEnd(text, index + word.length);
        return range.getClientRects().length > 1;
      }),
    );
    const low = [...document.querySelectorAll('button')].filter(({ offsetHeight }) => offsetHeight < 44);
    return [...broken.flat(), ...low.map(({ textContent }) => textContent), document.documentElement.scrollWidth];
  }

  it('breaks no word at 320 px, has buttons for a finger, and is dark before its script has loaded', async () => {
    const context = await testWindow({ viewport: { width: 320, height: 640 }, colorScheme: 'light' });
    const page = await plant.open(context);
    await withAlarms(page);
    await shows(tile(page, BOILER).locator('.state'), 'Live');
    expect(await page.evaluate(cramped)).to.eql([320]);
    await go(page, 'Setpoints');
    await formOf(page);
    expect(await page.evaluate(cramped)).to.eql([320]);

    await page.getByRole('button', { name: 'Dark theme' }).click();
    await page.getByRole('button', { name: 'Light theme' }).waitFor();
    await context.route('**/main-*.js', (route) => route.abort());
    await page.reload();
    expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).to.equal('rgb(15, 20, 25)');
  });
});
