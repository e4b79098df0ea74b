import { expect } from 'chai';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterTest } from '../../support/cleanup.js';

/** A name that is not loopback to a page, though the browser resolves it there. It resolves no other name. */
export const SITE = 'plant.test';
const PATIENCE = 45_000;
let browser;

function findChromium() {
  const named = process.env.CHROMIUM_BIN;
  if (named && !existsSync(named)) throw new Error(`CHROMIUM_BIN is "${named}", where there is no file.`);
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = (process.env.PATH ?? '').split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = named || onPath.find((path) => existsSync(path));
  if (found) return found;
  throw new Error('No Chromium was found. Install it (apt install chromium), or name it in CHROMIUM_BIN.');
}

export const mochaHooks = {
  async beforeAll() {
    const rules = `--host-resolver-rules=MAP ${SITE} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`;
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: [rules, '--disable-gpu', '--disable-quic'],
    });
  },
  afterAll: () => browser?.close(),
};

/** A browser window with storage of its own, closed after the test. */
export async function testWindow(options = {}) {
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 }, ...options });
  context.setDefaultTimeout(PATIENCE);
  afterTest(() => context.close());
  return context;
}

/** A tab at `url`. `errors` holds the console's errors, `crashes` what nothing caught, `sockets` what it dialled. */
export async function openTab(url, context = undefined) {
  const page = await (context ?? (await testWindow())).newPage();
  const seen = { errors: [], crashes: [], sockets: [] };
  page.on('console', (message) => message.type() === 'error' && seen.errors.push(message.text()));
  page.on('pageerror', (error) => seen.crashes.push(error.message));
  page.on('websocket', (socket) => seen.sockets.push(socket.url()));
  await page.goto(url);
  return Object.assign(page, seen);
}

/** Waits until the element shows this text: a whole string, or a pattern. */
export async function shows(locator, text) {
  const hasText = text instanceof RegExp ? text : new RegExp(`^\\s*${text.replace(/[^\w\s]/g, '\\$&')}\\s*$`);
  try {
    await locator.filter({ hasText }).waitFor();
  } catch (cause) {
    throw new Error(`${locator} shows ${JSON.stringify(await locator.allInnerTexts())}, not ${text}`, { cause });
  }
}

export function expectCleanConsole(...pages) {
  for (const page of pages) expect([...page.errors, ...page.crashes]).to.eql([]);
}

/** A browser itself logs each refused WebSocket, which no page can prevent. */
export function expectOnlyFailedDials(page) {
  expect([...page.errors.filter((text) => !text.startsWith('WebSocket connection to')), ...page.crashes]).to.eql([]);
}
