import { expect } from 'chai';
import { runDemo } from './program.js';
import { needsPosixSignals } from '../support/signals.js';

describe('the short demos', () => {
  it('publish the mean of ten samples', async () => {
    const { code, stdout, stderr } = await runDemo('mean-of-ten').ended;
    const values = stdout
      .trim()
      .split('\n')
      .map((line) => Number(line.split(' ')[1]));
    const mean = values.pop();
    expect([code, stderr, values.length]).to.deep.equal([0, '', 10]);
    expect(mean).to.be.closeTo(values.reduce((sum, value) => sum + value) / 10, 0.001);
  });

  it('hold a slow consumer to its limit under each policy', async () => {
    const { code, stdout, stderr } = await runDemo('slow-consumer').ended;
    const rows = [...stdout.matchAll(/^(\S+) +delivered +(\d+) +dropped +(\d+) +most waiting +(\d+) +(.*)$/gm)];
    expect([code, stderr]).to.deep.equal([0, '']);
    expect(rows.map((row) => `${row[1]} ${row[4]}`)).to.deep.equal([
      'error 100',
      'drop-newest 100',
      'drop-oldest 100',
      'latestBy 5',
    ]);
    expect(rows[0][5]).to.equal('SLOW_CONSUMER');
    for (const [, , delivered, dropped] of rows.slice(1)) expect(+delivered + +dropped).to.equal(10_000);
  });

  it('end on Ctrl-C', async () => {
    needsPosixSignals();
    const demo = runDemo('mean-of-ten');
    await demo.shows('stdout', 'boiler.temp');
    demo.child.kill('SIGINT');
    expect((await demo.ended).stderr).to.equal('');
  });
});
