import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import { recordAlarms, recordWindows } from 'reactive-nats/historian';
import { change, percentile } from 'reactive-nats/operators';
import { randomFrom } from '../support/random.js';
import { range, thrown } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { lastRevisions, rows, testJob } from './jobs.js';
import { checkpoint, derive, expectClose, expectedWindows, plantSeconds, tags } from './plant.js';

const timing = { lateness: 1000, onReject() {} };
const CUTS = { windows: { size: 10_000, ...timing }, runs: { by: 'batch', ...timing } };

describe('a job with a tag list and derived tags', function () {
  this.timeout(60_000);
  const server = sharedServer({ jetstream: true });

  it('stores what the operators give, with corrections', async () => {
    const job = await testJob(server, { tags, derive, windows: { size: 1000, reviseFor: 10_000, ...timing } });
    await job.fill(plantSeconds(0, 103, randomFrom(3)));
    await job.run();
    const expected = await expectedWindows(job.js, job.options);
    expect(expected.some(({ revision }) => revision > 0)).to.equal(true);
    deepStrictEqual(await job.read(), lastRevisions(expected));
  });

  it('keeps the others if asked, and gives a tag its own maxHold, its jitter and the figures of the user', async () => {
    const list = [
      { source: 'a', maxHold: 2000 },
      { source: 'c', kind: 'counter' },
    ];
    const resets = [];
    const windows = { size: 10_000, figures: { net: change() } };
    const job = await testJob(server, {
      tags: list,
      others: 'keep',
      windows,
      onReset: (...reset) => resets.push(reset),
    });
    const counts = [1000, 995, 1010, 4].map((value, at) => ['c', at * 1000, value]);
    await job.fill([[['a', 0, 1], ['b', 0, 1], ...counts], [['b', 10_000, 1]]]);
    const [
      {
        tags: { a, b, c },
      },
    ] = await job.run();
    expect([a.coverage, b.coverage, c.increase, c.net, a.increase]).to.eql([0.2, 1, 14, -996, undefined]);
    expect(resets).to.eql([['c', { time: 3000, from: 1010, to: 4 }]]);
  });

  it('has the last derived reading in a window that a silence closes', async () => {
    const job = await testJob(server, { tags, derive, windows: { size: 1000, lateness: 100, idleTimeout: 100 } });
    await job.fill([
      [
        ['AI1', 900, 40],
        ['AI2', 900, 3],
      ],
    ]);
    const [window] = await job.start().count(1);
    expect([window.tags.load.last, window.rejected]).to.eql([30, 0]);
  });

  it('tells onMessage of each message and its readings', async () => {
    const heard = [];
    const onMessage = ({ subject, seq }, readings) => heard.push([subject, seq, readings.map(({ tag }) => tag)]);
    const job = await testJob(server, { tags, derive, windows: { size: 1000 }, onMessage });
    await job.fill([[['AI1', 0, 1]], [['unlisted', 5, 1]], [['C1', 9, 1]]]);
    await job.run();
    const subject = `${job.stream}.x`;
    expect(heard).to.eql([
      [subject, 1, ['temp']],
      [subject, 2, []],
      [subject, 3, ['load', 'bottles']],
    ]);
  });

  it('names a bad option at the call', async () => {
    const { js } = await testJob(server, {});
    const base = { stream: 'S', format: rows, tags };
    const ofWindows = (options) => () => recordWindows(js, 'j', { ...base, windows: { size: 1000 }, ...options });
    const ofRule = (rule) => () =>
      recordAlarms(js, 'j', { ...base, rules: [{ name: 'r', tag: 'temp', above: 1, ...rule }] });
    const cases = {
      'tags[0].scale': ofWindows({ tags: [{ source: 'a', scale: 0 }] }),
      others: ofWindows({ others: 'all' }),
      'derive.x.from': ofWindows({ derive: { x: { from: ['AI1'], value: Number } } }),
      'windows.by': ofWindows({ windows: { by: 'S1' } }),
      size: ofWindows({ windows: { by: 'batch', size: 1000 } }),
      onMessage: ofWindows({ onMessage: 1 }),
      'r.tag': ofRule({ tag: 'AI1' }),
      'rules[0].name': ofRule({ name: 'too.hot' }),
      rules: () => recordAlarms(js, 'j', base),
    };
    for (const [option, call] of Object.entries(cases)) {
      expect(thrown(call), option)
        .to.include({ code: 'BAD_OPTION' })
        .and.to.have.property('message')
        .that.includes(option);
    }
  });

  it('does not go on with another list or by, but with another unit or order', async () => {
    const job = await testJob(server, { tags, derive, windows: CUTS.runs });
    await job.fill(plantSeconds(0, 3, randomFrom(1)));
    await job.run();
    await job.run({ tags: tags.map((tag) => ({ ...tag, unit: 'x' })).reverse() });
    const changes = {
      tags: { tags: tags.map((tag) => ({ ...tag, offset: 1 })) },
      others: { others: 'keep' },
      derive: { derive: undefined },
      by: { windows: { ...CUTS.runs, by: 'temp' }, evolve: true },
    };
    for (const [option, options] of Object.entries(changes)) {
      expect(await job.start(options).failure()).to.deep.include({ code: 'BAD_RESUME', changed: [option] });
    }
    expect((await job.start({ windows: CUTS.windows, evolve: true }).failure()).code).to.equal('BAD_RESUME');
  });

  for (const [kind, windows] of Object.entries(CUTS)) {
    describe(`for ${kind}`, () => {
      it('stores what the operators give, across checkpoints and replays', async () => {
        const job = await testJob(server, { tags, derive, windows });
        const random = randomFrom(1);
        await job.fill(plantSeconds(0, 24, random));
        const goBack = await checkpoint(job);
        await job.fill(plantSeconds(24, 46, random));
        await job.run();
        await goBack();
        await job.fill(plantSeconds(46, 75, random));
        await job.run();
        const expected = await expectedWindows(job.js, job.options);
        expect(expected.length).to.be.at.least(7);
        expect(Object.keys(expected[2].tags)).to.have.members(['temp', 'amps', 'bottles', 'batch', 'load']);
        deepStrictEqual(await job.read(), expected);
      });

      /** Changes the options in the middle of a window. That one and the later ones are as if they had always held. */
      async function expectEvolution(before, after, figures) {
        const job = await testJob(server, { windows: { ...windows, figures }, ...before });
        const fresh = await testJob(server, { windows: { ...windows, figures }, ...after });
        const messages = plantSeconds(0, 80, randomFrom(2));
        await job.fill(messages.slice(0, 40));
        await checkpoint(job);
        const stored = await job.read();
        await job.fill(messages.slice(40));
        await job.run({ tags: undefined, derive: undefined, ...after, evolve: true });
        await fresh.fill(messages);
        const expected = (await fresh.run()).slice(stored.length);
        expect(expected.length).to.be.at.least(4);
        expectClose(await job.read(), [...stored, ...expected]);
      }

      const edited = (edits) => tags.map((tag) => ({ ...tag, ...edits[tag.name] }));

      it('converts what is open to a new scale, so that no counter jumps', async () => {
        const list = edited({ temp: { scale: -2, offset: 7 }, bottles: { scale: 24, offset: 3 }, amps: { offset: 1 } });
        const figures = (tag) => (tag === 'amps' ? { median: percentile(50) } : { net: change() });
        await expectEvolution({ tags }, { tags: list }, figures);
      });

      it('carries a tag over to its new name, and ends one that is removed', async () => {
        const list = edited({ temp: { name: 'amps' }, amps: { name: 'temp' }, bottles: { name: 'made' } });
        await expectEvolution({ tags: [...tags, { source: 'unlisted' }], derive }, { tags: list });
      });

      it('goes on deriving from inputs that are renamed', async () => {
        const renamed = { load: { ...derive.load, from: ['heat', 'amps'] } };
        await expectEvolution({ tags, derive }, { tags: edited({ temp: { name: 'heat' } }), derive: renamed });
      });
    });
  }

  it('says how a list has changed, without its digest', async () => {
    const job = await testJob(server, { windows: { size: 10_000 }, evolve: true });
    await job.fill([[['a', 0, 1]]]);
    await job.run({ tags: [{ source: 'a' }] });
    await job.run({ tags: [{ source: 'a', scale: 2 }] });
    await job.run({ tags: [{ source: 'a', scale: 2 }, { source: 'b' }] });
    expect(job.warnings[0]).to.contain('tags has been edited.');
    expect(job.warnings[1]).to.contain('tags was a list of 1 and is now a list of 2.');
  });

  it('gains a list, a tag and a new source for a name', async () => {
    const job = await testJob(server, { windows: { size: 10_000 }, evolve: true });
    const second = (at) => ['a', 'b', 'c'].map((tag) => [tag, at * 1000, at]);
    await job.fill(range(3).map(second));
    await checkpoint(job);
    await job.fill(range(3, 3).map(second));
    await checkpoint(job, { tags: [{ source: 'a', name: 'x', scale: 10 }] });
    await job.fill(range(5, 6).map(second));
    const [window] = await job.run({ tags: [{ source: 'b', name: 'x', scale: 10 }, { source: 'c' }] });
    const sums = Object.entries(window.tags).map(([tag, { sum }]) => [tag, sum]);
    expect(sums).to.eql([
      ['x', 450],
      ['c', 30],
    ]);
  });

  it('no longer counts the samples of a removed tag towards maxSamples', async () => {
    const windows = { size: 1000, maxSamples: 100, figures: { median: percentile(50) } };
    const job = await testJob(server, { windows, evolve: true });
    await job.fill([range(90).map((at) => ['old', at, 1])]);
    await checkpoint(job);
    await job.fill([range(90, 100).map((at) => ['new', at, 1]), [['new', 1000, 1]]]);
    const [window] = await job.run({ tags: [{ source: 'new' }] });
    expect(window.tags.new.count).to.equal(90);
  });
});
