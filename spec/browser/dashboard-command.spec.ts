import { expect } from 'chai';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromEvent } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { record, rejection } from '../support/record.js';
import { needsPosixSignals } from '../support/signals.js';
import { expectCleanConsole, openTab, shows } from './support/browser.js';
import { ROOT } from './support/builds.js';
import { tile, withBuiltDashboard } from './support/dashboard.js';

describe('npm run dashboard', () => {
  withBuiltDashboard();

  it('prints the address of a live page, and stops everything on Ctrl-C', async () => {
    needsPosixSignals();
    // A group of its own, since a terminal sends Ctrl-C to the whole group.
    const env = { ...process.env, PORT: '0' };
    const child = spawn('npm', ['run', 'dashboard'], { cwd: ROOT, env, detached: true, stdio: ['ignore', 'pipe', 2] });
    let running = true;
    const closed = once(child, 'close').then(() => (running = false));
    afterTest(() => running && process.kill(-child.pid, 'SIGTERM'));
    const output = record(fromEvent(child.stdout, 'data'));
    const printed = await output.until((chunks) => chunks.join('').includes('Ctrl-C stops') && chunks.join(''));
    const [url, monitorUrl] = printed.match(/http:\/\/127\.0\.0\.1:\d+/g);

    const page = await openTab(url);
    await shows(tile(page, 'Boiler temperature').locator('.state'), 'Live');
    await shows(tile(page, 'Conveyor vibration').locator('.state'), 'Silent');
    expectCleanConsole(page);

    process.kill(-child.pid, 'SIGINT');
    await closed;
    for (const address of [url, monitorUrl])
      expect((await rejection(fetch(address))).cause.code).to.equal('ECONNREFUSED');
  });

  it('bundles the packed library with one copy of rxjs and of Angular, all from its own packages', () => {
    const { inputs } = JSON.parse(readFileSync(join(ROOT, 'demos/dashboard/dist/stats.json'), 'utf8'));
    const paths = Object.keys(inputs);
    const copies = (name) => [...new Set(paths.flatMap((path) => path.match(`^.*node_modules/${name}/`) ?? []))];
    for (const name of ['reactive-nats', 'rxjs', '@angular/core'])
      expect(copies(name)).to.eql([`node_modules/${name}/`]);
    expect(paths.filter((path) => path.startsWith('..'))).to.eql([]);
  });
});
