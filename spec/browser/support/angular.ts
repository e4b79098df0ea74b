import { join } from 'node:path';
import { eventually } from '../../support/record.js';
import { openTab } from './browser.js';
import { beforeBuilding, consumerProject, runNode } from './builds.js';
import { testSite } from './static-site.js';

/** The builds of the consumer project, by the name of their configuration. */
export const BUILDS = { zoneless: 'zoneless', zone: 'with zone.js', oldest: 'on Angular 19.0 with zone.js' };

const outputs = new Map();

export function runNg(project, args, options = {}) {
  return runNode(['node_modules/@angular/cli/bin/ng.js', ...args], { cwd: project, ...options });
}

/** Builds before the tests of a `describe`. Each build is made once, however many files use it. */
export function withAngularBuild(mode) {
  const project = () => consumerProject(mode === 'oldest' ? 'oldest-angular' : undefined);
  beforeBuilding(async () => {
    if (!outputs.has(mode)) outputs.set(mode, runNg(project(), ['build', '-c', mode]));
    await outputs.get(mode);
  });
  const path = (name) => join(project(), 'dist', mode, name);

  async function address(query) {
    const index = mode === 'zone' ? 'index.csr.html' : 'index.html';
    return `${await testSite(path('browser'))}/${index}?${new URLSearchParams(query)}`;
  }

  return { path, address, output: () => outputs.get(mode), open: async (query) => openTab(await address(query)) };
}

/** Types into the box with this label, and presses Enter. */
export async function enter(page, label, text) {
  const box = page.getByLabel(label, { exact: true });
  await box.fill(text);
  await box.press('Enter');
}

/** Waits until the texts that a store keeps in the page's IndexedDB have this part. */
export async function hasSaved(page, key, part) {
  await eventually(async () => (await page.evaluate(readRecord, key))?.includes(part));
}

/** Runs in the page. */
function readRecord(key) {
  return new Promise((resolve) => {
    const opening = indexedDB.open('reactive-nats');
    opening.onsuccess = () => {
      const database = opening.result;
      const [name] = database.objectStoreNames;
      const reading = database
        .transaction(name)
        .objectStore(name)
        .getAll(IDBKeyRange.bound(`${key}#`, `${key}$`));
      reading.onsuccess = () => resolve(reading.result.join());
      database.close();
    };
  });
}
