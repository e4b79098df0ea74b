import { expect } from 'chai';
import findDiscord from '../../demos/heavy-algorithm/discord.js';
import { range } from '../support/record.js';
import { runDemo } from './program.js';

const ROW = /^window from (\S+) s +score (\S+) at (\S+) s +(\d+) readings took (\S+) s, while (\d+) more arrived$/gm;

describe('the heavy algorithm demo', () => {
  it('goes on reading while it computes for seconds, loses nothing, and finds the fault', async function () {
    this.timeout(180_000);
    const { code, stdout, stderr } = await runDemo('heavy-algorithm').ended;
    expect([code, stderr]).to.eql([0, '']);
    expect(stdout).to.include('sent 18000  analysed 18000  late or otherwise rejected 0');

    const windows = [...stdout.matchAll(ROW)]
      .map((row) => row.slice(1).map(Number))
      .map(([start, score, at, readings, seconds, meanwhile]) => ({ start, score, at, readings, seconds, meanwhile }))
      .sort((a, b) => a.start - b.start);
    expect(windows.map(({ start, readings }) => [start, readings])).to.eql([0, 2, 4].map((start) => [start, 6000]));
    expect(windows.reduce((sum, { seconds }) => sum + seconds, 0)).to.be.above(1);
    // An algorithm on the main thread would let none through.
    expect(windows[0].meanwhile).to.be.above(0);

    const [before, faulty, after] = windows;
    expect(faulty.at).to.be.within(2.8, 3.1);
    expect(faulty.score).to.be.above(3 * Math.max(before.score, after.score));
  });

  it('passes over stretches with a gap', () => {
    const values = range(40).map((index) => (index === 30 ? 5 : index % 2));
    values[10] = NaN;
    expect(findDiscord({ series: [values], length: 4 }).index).to.be.within(27, 30);
    expect(findDiscord({ series: [values.map(() => NaN)], length: 4 })).to.be.undefined;
  });
});
