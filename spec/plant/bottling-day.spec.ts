// KILLS=20 is the long form, and KILL_SEED picks another day and other moments.
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { randomFrom } from '../support/random.js';
import { needsPosixSignals } from '../support/signals.js';
import { bottlingDay } from './bottling-day.js';
import { expectDay, killInRounds, KILLS, publishDay, SEED } from './killed-day.js';
import { bottlingFile, plantServer } from './plants.js';

describe('the bottling line', function () {
  this.timeout(120_000 + 30_000 * KILLS);

  it('needs a file of at most 30 lines, which the manual shows with its tag list', () => {
    const [file, tags] = ['plant.config.mjs', 'tags.csv'].map((name) => readFileSync(`demos/plant/${name}`, 'utf8'));
    expect(file.trimEnd().split('\n')).to.have.length.at.most(30);
    expect(readFileSync('docs/plant.md', 'utf8')).to.include(file).and.include(tags);
  });

  it(`equals a calculation over a day with a clock change, after ${KILLS} kills with the seed ${SEED}`, async () => {
    needsPosixSignals();
    const { messages, expected } = bottlingDay(SEED);
    expect(expected.shifts.map(({ start, end }) => (end - start) / 3_600_000)).to.deep.equal([9, 8, 8]);
    expect(new Set(expected.alarms.map(({ name }) => name)).size).to.equal(2);
    const plant = await plantServer();
    const file = bottlingFile();
    await publishDay(plant.js, messages);

    const shares = await killInRounds(plant, () => plant.command(['run', file]), randomFrom(SEED));
    expect(shares[0], 'the share of the day that was stored at the first kill').to.be.below(1);
    const { code, stderr } = await plant.command(['run', file, '--no-follow']).ended;
    expect(code, stderr).to.equal(0);
    expect(stderr).not.to.include('Left out');
    await expectDay(plant.js, expected);
  });
});
