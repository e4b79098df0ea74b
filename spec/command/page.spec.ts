import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import { MAX_POINTS, Page } from '../../lib/command/page/page.js';
import { range } from '../support/record.js';
import { chartsIn, runCommand, scratchFile, succeeds } from './program.js';

const at = (minute) => `2024-03-19T10:0${minute}:00Z`;

describe('a recording with --html', () => {
  async function pageOf(rows, ...flags) {
    const file = scratchFile(rows.join('\n'));
    const { stdout } = await succeeds(['windows', '--csv', file, '--html', `${file}.html`, ...flags]);
    const html = readFileSync(`${file}.html`, 'utf8');
    return { stdout, html, charts: chartsIn(html) };
  }

  it('gives a page with the windows in which each tag has a number, and no table', async () => {
    const name = '</script><!--';
    const rows = [`time,${name},b`, ',°C,[bar]', `${at(0)},1,5`, `${at(0)},3,5`, `${at(1)},,6`, `${at(2)},7,6`];
    const { stdout, html, charts } = await pageOf(rows);
    expect(charts[0]).to.deep.equal({ tag: name, unit: '°C', at: [0, 2], mean: [2, 7], min: [1, 7], max: [3, 7] });
    expect([charts[1].unit, stdout]).to.deep.equal(['bar', '']);
    expect(html).to.contain("default-src 'none'").and.not.contain(name);
  });

  it('has the units of the long form, and prints the windows too with --json', async () => {
    const { stdout, charts } = await pageOf(['time,tag,value,unit', `${at(0)},a,1,m`, `${at(0)},b,1,l/s`], '--json');
    expect(charts.map(({ unit }) => unit)).to.deep.equal(['m', 'l/s']);
    expect(JSON.parse(stdout).tags).to.have.keys('a', 'b');
  });

  it('does not replace the recording', async () => {
    const file = scratchFile(`time,a\n${at(0)},1`);
    const { code } = await runCommand(['windows', '--csv', file, '--html', file]).ended;
    expect([code, readFileSync(file, 'utf8')]).to.deep.equal([2, `time,a\n${at(0)},1`]);
  });

  it('is refused with more points than a browser opens', () => {
    const page = new Page('Take fewer.');
    const tags = Object.fromEntries(range(999).map((tag) => [tag, { count: 1, mean: 1, min: 1, max: 1 }]));
    for (const start of range(MAX_POINTS / 1000)) page.add({ start, end: start + 1, tags });
    expect(() => page.add({ start: 1e6, end: 1e6 + 1, tags })).to.throw('Take fewer.');
  });
});
