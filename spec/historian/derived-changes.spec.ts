import { expect } from 'chai';
import { recordAlarms } from 'reactive-nats/historian';
import { range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { testJob } from './jobs.js';
import { checkpoint } from './plant.js';

const BATCH = { source: 'batch', kind: 'state' };
const sum = { from: ['a', 'b'], value: (a, b) => a + b };
const inputs = (scale) => ['a', 'b', 'c'].map((source) => ({ source, scale }));
const counters = (...names) => names.map((source) => ({ source, kind: 'counter' }));

/** A message for each second. The tags `a`, `b` and `c` stand high and gain 1 a second, and a batch lasts 20 s. */
const seconds = (first, end) =>
  range(end - first, first).map((second) => [
    ['batch', second * 1000, Math.floor(second / 20)],
    ['c', second * 1000, 9000 + second],
    ['a', second * 1000 + 500, 1000 + second],
    ['b', second * 1000 + 500, 5000 + second],
  ]);

const CUTS = {
  windows: { size: 20_000 },
  'windows with corrections': { size: 20_000, reviseFor: 60_000 },
  runs: { by: 'batch' },
};

describe('the derived tags of a job', function () {
  this.timeout(60_000);
  const server = sharedServer({ jetstream: true });

  for (const [kind, cut] of Object.entries(CUTS)) {
    describe(`for ${kind}`, () => {
      /**
       * Stores the seconds 0 to 49 under each of the options in turn, changing them after the seconds 30 and 35. By
       * then the derived tags have reached the seconds 28.5 and 33.5. Gives the window from 20 to 40.
       */
      async function acrossChanges(first, ...later) {
        const job = await testJob(server, { windows: { ...cut, lateness: 1800 }, evolve: true, ...first });
        await job.fill(seconds(0, 31));
        await checkpoint(job);
        await job.fill(seconds(31, 36));
        await checkpoint(job, { version: 2, ...later[0] });
        await job.fill(seconds(36, 50));
        await job.run({ version: 3, ...later.at(-1) });
        return (await job.read()).find(({ start }) => start === 20_000);
      }

      const scaled = (scale) => ({ tags: [BATCH, ...inputs(scale), ...counters('total')], derive: { total: sum } });
      const withRule = (total) => ({ ...scaled(1), derive: { total } });

      it('count every step across a change that leaves them as they are', async () => {
        const { tags } = await acrossChanges(scaled(1), scaled(1));
        expect(tags.total.increase).to.equal(20 * 2);
      });

      it('do not jump with the scale of their inputs', async () => {
        const { tags } = await acrossChanges(scaled(1), scaled(10), scaled(0.5));
        expect(tags.total.increase).to.equal(9 * 2 + 5 * 20 + 6 * 1);
      });

      it('do not jump with their function', async () => {
        const { tags } = await acrossChanges(scaled(1), withRule({ ...sum, value: (a, b) => 3 * (a + b) }));
        expect(tags.total.increase).to.equal(9 * 2 + 11 * 6);
      });

      it('gain nothing by the step to a new input', async () => {
        const { tags } = await acrossChanges(
          scaled(1),
          withRule({ from: ['a', 'b', 'c'], value: (a, b, c) => a + b + c }),
        );
        // `c` is known from the second 31 on, and the steps after that one count.
        expect(tags.total.increase).to.equal(9 * 2 + 2 + 8 * 3);
      });

      it('do not jump with a derived tag that they use', async () => {
        const chained = (scale) => ({
          tags: [BATCH, ...inputs(scale), ...counters('all')],
          derive: { total: sum, all: { from: ['total', 'c'], value: (total, c) => total + c } },
        });
        const { tags } = await acrossChanges(chained(1), chained(10));
        expect(tags.all.increase).to.equal(9 * 3 + 11 * 30);
      });

      it('lose no reading that waits when lateness is lowered', async () => {
        const rejected = [];
        const windows = (lateness) => ({ windows: { ...cut, lateness, onReject: (each) => rejected.push(each) } });
        const { tags } = await acrossChanges({ ...scaled(1), ...windows(25_000) }, windows(1000));
        expect([tags.total.count, rejected]).to.eql([20, []]);
      });

      it('are known no longer than their inputs, unless they have a maxHold', async () => {
        const job = await testJob(server, {
          windows: cut,
          tags: [
            BATCH,
            { source: 'a', maxHold: 4000 },
            { source: 'b', maxHold: 2000 },
            { source: 'own', maxHold: 8000 },
          ],
          derive: { total: sum, twice: { from: ['total'], value: (total) => 2 * total }, own: sum },
        });
        await job.fill([['batch', 'a', 'b'].map((tag) => [tag, 0, 1]), [['batch', 20_000, 2]], [['batch', 21_000, 2]]]);
        const [{ tags }] = await job.run();
        expect([tags.total.coverage, tags.twice.coverage, tags.own.coverage]).to.eql([0.1, 0.1, 0.4]);
      });
    });
  }

  it('raise an alarm on a reading that waits when lateness is lowered', async () => {
    const rules = [{ name: 'high', tag: 'total', above: 6030 }];
    const job = await testJob(server, { derive: { total: sum }, rules, evolve: true }, {}, recordAlarms);
    await job.fill(seconds(0, 31));
    await checkpoint(job, { lateness: 25_000 });
    await job.fill(seconds(31, 35));
    const events = await job.run({ lateness: 1000 });
    expect(events.map(({ type, time }) => [type, time])).to.eql([['raised', 16_500]]);
  });
});
