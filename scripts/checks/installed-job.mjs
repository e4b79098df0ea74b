// The main job, as an application that has installed the package runs it.
import assert from 'node:assert';
import { createRequire } from 'node:module';
import { createClient, json, publishTo } from 'reactive-nats';
import { aggregateWindows } from 'reactive-nats/operators';
import { startServer } from 'reactive-nats/testing';

const require = createRequire(import.meta.url);
assert.equal(require('reactive-nats').createClient, createClient);
// Angular is an optional peer, which this application has not installed.
const skipped = ['./angular', './angular/testing', './package.json'];
const entries = Object.keys(require('reactive-nats/package.json').exports).filter((path) => !skipped.includes(path));
for (const entry of entries.map((path) => `reactive-nats${path.slice(1)}`)) {
  const names = Object.keys(await import(entry));
  assert.ok(names.length, `${entry} exports nothing.`);
  assert.deepEqual(Object.keys(require(entry)), names);
}

const server = await startServer();
const nats = createClient({ servers: server.url });
const means = [];
nats
  .observe(['devicehub.alias.>', 'boiler.temp'], { codec: json() })
  .pipe(
    aggregateWindows({
      size: 60_000,
      tag: (m) => m.subject,
      time: (m) => m.data.timestamp,
      value: (m) => m.data.value,
    }),
    publishTo(nats, 'plant.summary'),
  )
  .subscribe((window) => means.push(window.tags['boiler.temp'].mean));
for (const value of [0, 1, 2, 3]) nats.publish('boiler.temp', { timestamp: 1.8e11 + value * 30_000, value });
await nats.flush();
await nats.drain();
await server.stop();
assert.deepEqual(means, [0.5, 2.5]);
