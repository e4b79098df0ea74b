import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { recordAlarms, recordWindows } from 'reactive-nats/historian';
import { increase, percentile, timeInState } from 'reactive-nats/operators';
import { fields } from 'reactive-nats/readings';
import { textCell } from '../../lib/command/history/cells.js';
import { CsvFile } from '../../lib/command/history/csv-file.js';
import { createTitle } from '../../lib/command/title.js';
import { testProxy } from '../support/proxy.js';
import { range, record } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { testStream } from '../support/streams.js';
import { chartsIn, interrupt, runCommand, scratchFile, succeeds } from './program.js';

const START = Date.UTC(2024, 2, 19, 10);
const reading = (minute, tag, value) => ({ tag, timestamp: START + minute * 60_000, value });
const minuteOf = ({ start }) => (start - START) / 60_000;

async function rowsIn(file, delimiter = ',') {
  let text = '';
  for await (const line of file.lines()) text += line;
  return parse(text, { bom: true, columns: true, delimiter });
}

describe('the command history', function () {
  this.timeout(120_000);
  const server = sharedServer({ jetstream: true });
  const history = (name, ...flags) => ['history', name, '--server', server.url, ...flags];

  /** A running job, which has stored three minutes of these readings. */
  async function storedJob(readings, windows = {}, more = {}) {
    const { js, name, fill } = await testStream(server);
    await fill([...readings, reading(3, 'a', 0)]);
    const format = fields({ tag: ({ tag }) => tag, time: 'timestamp', value: 'value' });
    const stored = record(
      recordWindows(js, name, { stream: name, format, windows: { size: 60_000, ...windows }, ...more }),
    );
    await stored.count(3);
    return { name, fill };
  }
  const threeMinutes = (...tags) =>
    [0, 1, 2].flatMap((minute) => tags.map((tag) => reading(minute, tag, minute + 0.5)));

  it('says how to read a job for alarms, also with --follow', async () => {
    const { js, name, fill } = await testStream(server);
    await fill([reading(0, 'a', 9), reading(1, 'a', 9)]);
    const format = fields({ tag: ({ tag }) => tag, time: 'timestamp', value: 'value' });
    await record(recordAlarms(js, name, { stream: name, format, rules: [{ name: 'hot', tag: 'a', above: 5 }] })).count(
      1,
    );
    for (const flags of [[], ['--follow']]) {
      const { code, stderr } = await runCommand(history(name, ...flags)).ended;
      expect(code).to.equal(1);
      expect(stderr).to.contain('is an alarms job').and.contain(`ALARMS_${name}`).and.not.contain('run the job first');
    }
  });

  it('prints the chosen span and tags', async () => {
    const { name } = await storedJob(threeMinutes('a', 'b.1', 'b.2', 'c', 'c, d'));
    const span = ['--from', '2024-03-19 11:01', '--to', '2024-03-19T10:02:00Z', '--zone', 'Europe/Berlin'];
    const { windows, stderr } = await succeeds(history(name, '--json', ...span, '--tags', 'b.*,typo', '--tags', 'a'));
    expect(windows.map((window) => [minuteOf(window), Object.keys(window.tags)])).to.deep.equal([
      [1, ['a', 'b.1', 'b.2']],
    ]);
    expect(stderr).to.contain('--tags "typo" matched no tag');
    const { stdout } = await succeeds(history(name, '--tags', 'c, d'));
    expect(stdout)
      .to.contain('2024-03-19 10:02:00 to 10:03:00 UTC')
      .and.match(/c, d +1 +2\.5/);
  });

  it('follows new windows and corrections until SIGTERM', async () => {
    const { name, fill } = await storedJob(threeMinutes('a'), { reviseFor: 600_000 });
    const run = runCommand(history(name, '--json', '--follow', '--from', '2024-03-19T10:02Z'));
    await run.shows('stdout', '\n');
    await fill([reading(2.5, 'a', 9), reading(4, 'a', 1)]);
    await run.shows('stdout', `"start":${START + 180_000}`);
    const { windows } = await interrupt(run, 'SIGTERM');
    expect(windows.map((window) => `${minuteOf(window)}.${window.revision}`)).to.deep.equal(['2.0', '2.1', '3.0']);
  });

  it('writes a CSV file with a column for every figure, in which names stay text', async () => {
    const names = ['a', '=1+1', '007', 'Öl "süd", 温度;\n\u2028x'];
    const figures = (tag) => (tag === 'motor' ? { timeInState: timeInState() } : {});
    const { name } = await storedJob([...threeMinutes(...names), reading(2.5, 'motor', 'on')], { figures });
    const file = scratchFile('');
    await succeeds(history(name, '--csv', file, '--zone', 'Europe/Berlin', '--decimal', 'comma'));
    const text = readFileSync(file, 'utf8');
    expect(text).to.match(/^\ufefftag;start;end;zone;count;mean;.*;timeInState\.on;startIso;endIso\r\n/);
    const rows = parse(text, { bom: true, columns: true, delimiter: ';' });
    expect(rows.slice(0, 4).map(({ tag }) => tag)).to.have.members(['a', "'=1+1", "'007", names[3]]);
    expect(rows[0]).to.include({ start: '2024-03-19 11:00:00', zone: 'UTC+01:00', mean: '0,5', 'timeInState.on': '' });
    expect(rows.at(-1)).to.include({ tag: 'motor', count: '0', mean: '', coverage: '0,5', 'timeInState.on': '30000' });
  });

  it('downloads little more than the tags that it names', async () => {
    const { name } = await storedJob(threeMinutes(...range(300).map((index) => `tag${index}`)));
    const proxy = await testProxy(server.port);
    async function downloadOf(tags) {
      let bytes = 0;
      proxy.toClient = (chunk) => {
        bytes += chunk.length;
        return chunk;
      };
      const { windows } = await succeeds(['history', name, '--server', proxy.url, '--json', '--tags', tags]);
      expect(windows.map((window) => Object.keys(window.tags))).to.deep.equal(range(3).map(() => ['tag299']));
      return bytes;
    }
    expect(await downloadOf('tag299')).to.be.below((await downloadOf('*299')) / 2);
  });

  describe('with --every', () => {
    const figures = { increase: increase(), p50: percentile(50) };
    const summary = ({ start, end, partial, tags }) => [
      minuteOf({ start }),
      (end - start) / 60_000,
      partial,
      tags.a.mean,
    ];

    it('merges the windows, and names the figures that it cannot merge', async () => {
      const { name } = await storedJob(threeMinutes('a'), { figures });
      const { windows, stderr } = await succeeds(history(name, '--json', '--every', '2m'));
      expect(windows.map(summary)).to.deep.equal([
        [0, 2, false, 1],
        [2, 2, true, 2.5],
      ]);
      expect(windows.map(({ tags }) => [tags.a.increase, tags.a.p50])).to.deep.equal([
        [1, undefined],
        [1, undefined],
      ]);
      expect(stderr).to.contain('cannot merge the figure p50');
    });

    it('chooses whole windows by --from and --to', async () => {
      const { name } = await storedJob(threeMinutes('a'));
      const chosen = async (flag) =>
        (await succeeds(history(name, '--json', '--every', '2m', flag, '2024-03-19T10:01Z'))).windows.map(summary);
      expect(await chosen('--to')).to.deep.equal([[0, 2, false, 1]]);
      expect(await chosen('--from')).to.deep.equal([[2, 2, true, 2.5]]);
    });

    it('has days by the calendar of --zone, and refuses a length that cuts a stored window', async () => {
      const { name } = await storedJob(threeMinutes('a'));
      const { windows } = await succeeds(history(name, '--json', '--every', '1d', '--zone', 'Asia/Kolkata'));
      expect(windows.map(({ start }) => new Date(start).toJSON())).to.deep.equal(['2024-03-18T18:30:00.000Z']);
      const { code, stderr } = await runCommand(history(name, '--every', '90s')).ended;
      expect(code).to.equal(2);
      expect(stderr).to.contain('--every must be a multiple');
    });

    it('follows corrections', async () => {
      const { name, fill } = await storedJob(threeMinutes('a'), { reviseFor: 600_000 });
      const run = runCommand(history(name, '--json', '--follow', '--every', '2m'));
      await run.shows('stdout', '\n');
      await fill([reading(0.5, 'a', 7), reading(4, 'a', 1)]);
      await run.shows('stdout', '"revision":1');
      const { windows } = await interrupt(run);
      expect(windows.filter(({ start }) => start === START).map(({ tags }) => tags.a.mean)).to.deep.equal([1, 3]);
    });
  });

  it('writes a page with a chart for each chosen tag, with its unit', async () => {
    const { name } = await storedJob(
      threeMinutes('a', 'b'),
      {},
      { tags: [{ source: 'a' }, { source: 'b', unit: '°C' }] },
    );
    const file = scratchFile('');
    await succeeds(history(name, '--html', file, '--tags', 'b'));
    const charts = chartsIn(readFileSync(file, 'utf8'));
    expect(charts.map(({ tag, unit, mean }) => [tag, unit, mean])).to.deep.equal([['b', '°C', [0.5, 1.5, 2.5]]]);
  });

  it('ends each row with times that have their own offsets, also as the clocks go back', async () => {
    const file = new CsvFile({ zone: 'Europe/Berlin', decimal: 'comma' });
    const start = Date.parse('2025-10-26T00:59:00.250Z');
    file.add({ start, end: start + 59_750, tags: { 'a\0b': { count: 1 }, c: { count: 1, p50: 2 } } });
    const rows = await rowsIn(file, ';');
    expect(rows.map(({ tag }) => tag)).to.deep.equal(['a\\u0000b', 'c']);
    for (const row of rows) {
      expect(row).to.include({ startIso: '2025-10-26T02:59:00.250+02:00', endIso: '2025-10-26T02:00:00+01:00' });
    }
  });

  it("shows a run's label in the table and in the file", async () => {
    const run = { start: START, end: START + 1000, label: '0012', tags: { a: { count: 0, mean: NaN } } };
    expect(createTitle()(run, false)).to.equal('2024-03-19 10:00:00 to 10:00:01 UTC, "0012"');
    const file = new CsvFile({});
    file.add(run);
    expect((await rowsIn(file))[0].label).to.equal("'0012");
  });

  it('marks just the names that a spreadsheet would convert', () => {
    const converted = [
      '=A1',
      '+1',
      '-x',
      '@SUM(1)',
      '\t=1',
      ' =1',
      '＝1',
      '1e5',
      '3/4',
      '#N/A',
      'TRUE',
      'MAR1',
      'Okt 2',
      "'a",
    ];
    for (const name of converted) expect(textCell(name)).to.equal(`"'${name}"`);
    for (const name of ['press1.temp', 'TT-101', '温度', '__proto__', 'a=b'])
      expect(textCell(name)).to.equal(`"${name}"`);
  });

  it('says so if a window has none of the chosen tags', async () => {
    const { name } = await storedJob(threeMinutes('a'));
    const { stdout } = await succeeds(history(name, '--tags', 'typo'));
    expect(stdout).to.contain('UTC\n  no tags\n').and.not.contain('trend');
  });

  it('refuses a file that it cannot write before it reads anything', async () => {
    const folder = dirname(scratchFile(''));
    for (const path of [folder, join(folder, 'missing', 'minutes.csv')]) {
      const { code, stderr } = await runCommand(history('unknown', '--csv', path)).ended;
      expect(code).to.equal(2);
      expect(stderr).to.contain('The file of --csv cannot be written');
    }
  });

  it('names a job that has stored nothing, and leaves the file alone', async () => {
    const file = scratchFile('earlier');
    const { code, stderr } = await runCommand(history('unknown', '--csv', file)).ended;
    expect([code, readFileSync(file, 'utf8')]).to.deep.equal([1, 'earlier']);
    expect(stderr).to.contain('No windows are stored under unknown');
  });
});
