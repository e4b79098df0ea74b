import { expect } from 'chai';
import { pathToFileURL } from 'node:url';
import { scratchFile, succeeds } from '../command/program.js';
import { expectCleanConsole, openTab, shows } from './support/browser.js';

const MARKUP = '</script><img src=x onerror=alert(1)><!--';

describe('the page of --html', () => {
  async function openPage(rows) {
    const file = scratchFile(rows.join('\n'));
    await succeeds(['windows', '--csv', file, '--window', '1h', '--zone', 'Europe/Berlin', '--html', `${file}.html`]);
    return openTab(pathToFileURL(`${file}.html`).href);
  }
  const rows = [
    `time,temp,${MARKUP}`,
    'unit,°C,<b>',
    '2024-03-19 10:00,18,1',
    '2024-03-19 10:30,22,1',
    '2024-03-19 12:00,30,1',
    '2024-03-19 13:00,31,1',
  ];

  /** Points at this share of a chart's width. */
  async function pointAt(page, section, share) {
    const { x, y, width, height } = await section.locator('.u-over').boundingBox();
    await page.mouse.move(x + width * share, y + height / 2);
  }

  it('shows the mean, the range, the unit and the gaps of each tag, whose name stays text', async () => {
    const page = await openPage(rows);
    expect(await page.locator('h2 bdi').allTextContents()).to.eql([MARKUP, '<b>', 'temp', '°C']);
    expect([await page.locator('canvas').count(), await page.locator('img, b').count()]).to.eql([2, 0]);
    const temp = page.locator('section').last();
    await shows(temp.locator('p'), 'From 18 to 31, with 1 gap.');
    await pointAt(page, temp, 0.2);
    await shows(temp.locator('.u-legend'), /2024-03-19 10:00:00.*min18.*max22.*mean20/);
    await pointAt(page, temp, 0.4);
    await shows(temp.locator('.u-legend'), /mean-/);
    expectCleanConsole(page);
  });

  it('zooms all charts together, and back', async () => {
    const page = await openPage(rows);
    const [first, temp] = await page.locator('section').all();
    await pointAt(page, first, 0.55);
    await page.mouse.down();
    await pointAt(page, first, 0.7);
    await page.mouse.up();
    await pointAt(page, temp, 0.1);
    await shows(temp.locator('.u-legend'), /mean30/);
    await temp.locator('.u-over').dblclick();
    await pointAt(page, temp, 0.1);
    await shows(temp.locator('.u-legend'), /mean20/);
  });

  it('draws the last of many tags when a filter brings it into view', async () => {
    const tags = Array.from({ length: 80 }, (_, index) => `tag${index}`);
    const page = await openPage([`time,${tags}`, `2024-03-19 10:00,${tags.map(() => 1)}`]);
    await page.getByLabel('Filter tags').fill('TAG79');
    await page.locator('section:visible canvas').waitFor();
    expect(await page.locator('section:visible h2').allTextContents()).to.eql(['tag79']);
    expectCleanConsole(page);
  });
});
