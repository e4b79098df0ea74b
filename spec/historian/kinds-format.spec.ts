// `kinds-1.json` has the streams of the three jobs of `plant-options.ts`, and their source. It may not change.
import { deepStrictEqual } from 'node:assert';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { take } from 'rxjs';
import { listJobs, readWindows, recordAlarms, recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { connected } from '../support/clients.js';
import { record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { restoreStreams } from './jobs.js';
import { plantJobs } from './plant-options.js';
import { expectedAlarms, expectedWindows, storedAlarms } from './plant.js';

const text = readFileSync(new URL('kinds-1.json', import.meta.url), 'utf8');
const { source, checkpointAfter } = JSON.parse(text);
const JOBS = plantJobs('PLANT');

async function restored(edit = (same) => same) {
  const js = jetstream(await connected(await testServer({ jetstream: true })));
  await restoreStreams(js, JSON.parse(edit(text)).streams);
  await js.streams.add({ name: 'PLANT', subjects: ['plant'] });
  for (const message of source) await js.publish('plant', message);
  return js;
}

const trim = (js) => js.streams.purge('PLANT', { seq: checkpointAfter + 1 });

describe('jobs with tags, runs and alarms that were stored in version 1', function () {
  this.timeout(60_000);

  for (const [name, options] of Object.entries(JOBS)) {
    it(`${name} go on from their checkpoint alone, and skip what was stored after it`, async () => {
      const js = await restored();
      const expected = await (options.rules ? expectedAlarms : expectedWindows)(js, options);
      await trim(js);
      const read = () => (options.rules ? storedAlarms(js, name) : all(readWindows(js, name, { follow: false })));
      const stored = (await read()).length;
      expect(stored).to.be.within(3, expected.length - 2);
      expect((await listJobs(js)).find((job) => job.name === name).tags[0]).to.eql({ name: 'temp', unit: '°C' });

      const job$ = (options.rules ? recordAlarms : recordWindows)(js, name, options);
      deepStrictEqual(await all(job$.pipe(take(expected.length - stored))), expected.slice(stored));
      deepStrictEqual(await read(), expected);
    });
  }

  it('refuses the alarms of a later release', async () => {
    const js = await restored((same) => same.replaceAll('"Alarm-Id": "1:', '"Alarm-Id": "2:'));
    await trim(js);
    expect(await record(recordAlarms(js, 'alarms', JOBS.alarms)).failure()).to.include({ code: 'UNSUPPORTED' });
  });
});
