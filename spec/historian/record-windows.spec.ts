import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { take } from 'rxjs';
import { recordWindows } from 'reactive-nats/historian';
import { calendar, increase, percentile, timeInState } from 'reactive-nats/operators';
import { randomFrom } from '../support/random.js';
import { range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { lastRevisions, seconds, testJob } from './jobs.js';

const HOUR = 3_600_000;
const figures = { made: increase({ rollover: 32 }), states: timeInState(), median: percentile(50) };

/** Readings that are out of order, late, bad, repeated or text, `step` ms apart. */
function rough(seed, count, step) {
  const random = randomFrom(seed);
  const pick = (values) => values[Math.floor(random() * values.length)];
  const messages = range(count).map((at) => {
    const time = (at + 100 - pick([0, 0, 0, 0, 1, 2, 15, 40, 90])) * step;
    return [
      [pick(['a', 'b', '__proto__', at < 50 ? 'early' : 'c']), time, pick([at % 32, 0.1, '-0', true, 'off', null])],
    ];
  });
  return messages.flatMap((message) => (random() < 0.1 ? [message, message] : [message]));
}

describe('recordWindows', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });

  it('stores and emits the windows of aggregateWindows, but no partial one', async () => {
    const job = await testJob(server, { windows: { size: 10_000 } });
    await job.fill(seconds(0, 35));
    const stored = await job.run();
    expect(stored.map((window) => window.start)).to.eql([0, 10_000, 20_000]);
    deepStrictEqual(stored, await job.expected());
    deepStrictEqual(await job.read(), stored);
  });

  const kinds = {
    'tumbling windows': [1000, { size: 10_000, lateness: 2000 }],
    'hopping windows': [1000, { size: 25_000, hop: 10_000, offset: 500, maxHold: 3000, staleAfter: 30_000 }],
    'corrections and figures': [1000, { size: 10_000, reviseFor: 50_000, dropRepeats: true, figures }],
    'figures by tag': [1000, { size: 10_000, figures: (tag) => (tag === 'a' ? figures : { n: (w) => w.previous }) }],
    shifts: [
      HOUR,
      {
        size: calendar({ every: 'day', timeZone: 'Europe/Berlin', at: ['06:00', '14:00', '22:00'] }),
        reviseFor: 48 * HOUR,
        figures,
      },
    ],
  };
  for (const [kind, [step, windows]] of Object.entries(kinds)) {
    it(`goes on where it was stopped, with ${kind}`, async () => {
      const job = await testJob(server, { windows: { ...windows, onReject() {} } });
      // The padding earns a checkpoint every few messages, so runs begin at many different ones.
      const padding = 'x'.repeat(20_000);
      const last = [['a', 1000 * step, 1]];
      await job.fill([...rough(7, 200, step), last].map((message) => message.map((row) => [...row, padding])));
      const expected = await job.expected();
      const stored = [];
      while (stored.length < expected.length) {
        const count = Math.min(Math.ceil(expected.length / 12), expected.length - stored.length);
        stored.push(...(await all(recordWindows(job.js, job.name, job.options).pipe(take(count)))));
      }
      expect(await job.run()).to.eql([]);
      deepStrictEqual(stored, expected);
      deepStrictEqual(await job.read(), lastRevisions(expected));
    });
  }
});
