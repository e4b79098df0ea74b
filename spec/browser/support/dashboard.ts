import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { json } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { simulatePast } from '../../../demos/dashboard-server/sensors.js';
import { startDashboard } from '../../../demos/dashboard-server/start-dashboard.js';
import { ALARMS, HOUR } from '../../../demos/dashboard/src/app/plant/contract.js';
import { afterTest } from '../../support/cleanup.js';
import { connected } from '../../support/clients.js';
import { all } from '../../support/streams.js';
import { openTab, shows, testWindow } from './browser.js';
import { beforeBuilding, runNode } from './builds.js';

export const BOARD = 'plant-dashboard.board';
let built;

export function withBuiltDashboard() {
  beforeBuilding(() => (built ??= runNode(['scripts/build-dashboard.js'])));
}

/** A way to the dashboard's WebSocket on which the server's replies can be held back, while the page's messages pass. */
async function faultyLink(url) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const upstreams = new Set();
  server.on('connection', (page) => {
    const upstream = new WebSocket(url.replace('http', 'ws'), { origin: url });
    upstreams.add(upstream);
    for (const [from, to] of [
      [page, upstream],
      [upstream, page],
    ]) {
      from.on('message', (data) => to.send(data)).on('error', () => {});
      from.on('close', () => to.terminate());
    }
  });
  const cut = () => server.clients.forEach((page) => page.terminate());
  afterTest(() => {
    cut();
    server.close();
  });
  return {
    url: `ws://127.0.0.1:${server.address().port}`,
    holdReplies: () => upstreams.forEach((upstream) => upstream.pause()),
    pass: () => upstreams.forEach((upstream) => upstream.resume()),
    cut,
  };
}

/** The whole dashboard for one test, with an hour's past, and a client on its server. Its sensors have no faults. */
export async function testDashboard(options = {}) {
  const past = (nats) => simulatePast(nats, 1.05 * HOUR);
  const dashboard = await startDashboard({ port: 0, faults: false, past, ...options });
  let stopped;
  const stop = () => (stopped ??= dashboard.stop());
  afterTest(stop);
  const nats = await connected(dashboard.server);
  const js = jetstream(nats);

  async function open(context = undefined, path = '') {
    const page = await openTab(dashboard.url + path, context);
    await shows(page.locator('#link'), 'Connected');
    return page;
  }

  return {
    ...dashboard,
    stop,
    nats,
    js,
    open,
    /** Stores an event of a rule that the plant does not have. */
    alarm: (event) => js.publish(`${ALARMS.prefix}.test`, event),
    /** The names of the alarms in the stored acknowledgements. */
    async acknowledged() {
      const events = await all(
        js.replay(ALARMS.stream, { filter: `${ALARMS.prefix}.*.ack`, codec: json(), follow: false }),
      );
      return events.map(({ data }) => data.name);
    },
    async openThroughLink(path = '') {
      const [context, link] = [await testWindow(), await faultyLink(dashboard.url)];
      await context.route('**/config.json', (route) => route.fulfill({ json: { servers: link.url } }));
      return { page: await open(context, path), link };
    },
  };
}

let lastRaised = 0;

/** Each is later than the one before, and than the tank's alarm, which comes and goes by itself. */
export function raised(name) {
  lastRaised = Math.max(lastRaised + 1, Date.now() + HOUR);
  return { type: 'raised', name, tag: 'boiler.temp', time: lastRaised };
}
export const tile = (page, name) => page.getByRole('group', { name, exact: true });
export const checkbox = (page, name) => page.getByRole('checkbox', { name });
export const alarmRow = (page, text) => page.locator('app-alarm-list li').filter({ hasText: text });

/** What a chart says that it shows: how many windows have data, and the time at which the last one ends. */
export async function trendOf(page, name) {
  const label = await tile(page, name).getByRole('img').getAttribute('aria-label');
  const [, count = 0, last] = /^Trend of (\d+) windows, .+ to (.+)$/.exec(label) ?? [];
  return { count: Number(count), last };
}
