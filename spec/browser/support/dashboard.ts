import { jetstream } from 'reactive-nats/jetstream';
import { startDashboard } from '../../../demos/dashboard-server/start-dashboard.js';
import { ALARMS } from '../../../demos/dashboard/src/app/plant/contract.js';
import { afterTest } from '../../support/cleanup.js';
import { connected } from '../../support/clients.js';
import { openTab, shows } from './browser.js';
import { beforeBuilding, runNode } from './builds.js';

let built;

export function withBuiltDashboard() {
  beforeBuilding(() => (built ??= runNode(['scripts/build-dashboard.js'])));
}

/** The whole dashboard for one test, and a client on its server. Its sensors have no faults of their own. */
export async function testDashboard() {
  const dashboard = await startDashboard({ port: 0, faults: false });
  afterTest(() => dashboard.stop());
  const nats = await connected(dashboard.server);
  const js = jetstream(nats);
  return {
    ...dashboard,
    nats,
    js,
    alarm: (event) => js.publish(ALARMS.subject, event),
    async open(context = undefined, path = '') {
      const page = await openTab(dashboard.url + path, context);
      await shows(page.locator('#link'), 'Connected');
      return page;
    },
  };
}

export const raised = (id, text = id) => ({ type: 'raised', id, subject: 'boiler.temp', text });
export const tile = (page, name) => page.getByRole('group', { name, exact: true });
export const checkbox = (page, name) => page.getByRole('checkbox', { name });
export const alarmRow = (page, text) => page.locator('app-alarm-list li').filter({ hasText: text });

/** What a chart says that it shows: how many windows have data, and the time of day at which the last one ends. */
export async function trendOf(page, name) {
  const label = await tile(page, name).getByRole('img').getAttribute('aria-label');
  const [, count = 0, last] = /^Trend of (\d+) windows, \S+ to (\S+)$/.exec(label) ?? [];
  return { count: Number(count), last };
}
