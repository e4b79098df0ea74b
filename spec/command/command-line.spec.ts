import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import sinon from 'sinon';
import { parseCommandLine } from '../../lib/command/command-line.js';
import { HISTORY_FLAGS, WINDOWS_FLAGS } from '../../lib/command/flags.js';
import { InputError } from '../../lib/command/input-error.js';
import { versionOf } from '../../lib/command/stored/job.js';
import { runCommand } from './program.js';

const optionsOf = (line) => parseCommandLine(line.split(' ')).options;

describe('the command line', () => {
  const misuses = [
    ['windos', 'Did you mean windows'],
    ['windows file.csv', 'too many arguments'],
    ['windows --publish --json', '--publish needs a value'],
    ['windows --store a', '--store needs --stream'],
    ['windows --no-follow', '--no-follow needs --stream'],
    ['windows --stream A --max-age 1d', '--max-age needs --store'],
    ['windows --stream A --create-stream 1d', '--create-stream needs --subjects'],
    ['windows --stream A --csv a.csv', '--stream does not go with --csv'],
    ['windows --stream A --store a --replicas 9', 'one of 1, 2'],
    ['windows --subjects a --rebirth', '--rebirth needs --format sparkplug'],
    ['windows --stream A --format sparkplug --rebirth --no-follow', 'would miss the births'],
    ['windows --subjects spBv1//0.*.DDATA.> --format sparkplug --rebirth', "all of a node's messages"],
    ['windows --subjects a --each b', '--each needs --format fields'],
    ['windows --subjects a --format a=litmus,b=senml --tag t', 'rules of its own'],
    ['windows --max-tags 0', 'a whole number'],
    ['history a --every 2mo', '1mo'],
    ['history', "argument 'name'"],
    ['history a --from yesterday', '--from takes a time'],
    ['history a --from 20240319', '--from takes a time'],
    ['history a --to 2024-02-30', '--to takes a time'],
    ['history a --from 1h --to 2h', 'before --to'],
    ['history a --csv a.csv --follow', 'does not go with'],
  ];
  for (const [line, mend] of misuses) {
    it(`refuses ${line}`, () => expect(() => optionsOf(line)).to.throw(InputError, mend));
  }

  it('says that the last counts if a flag with one value is given twice, and does not show its values', () => {
    const said = sinon.stub(console, 'error');
    const options = optionsOf('windows --subjects a --subjects b --server u:secret@a --server u:secret@b');
    expect(options).to.deep.include({ server: 'u:secret@b', subjects: ['a', 'b'] });
    expect(said.args).to.deep.equal([['--server is given more than once. The last counts.']]);
  });

  it('reads the times of history', () => {
    const from = (text) => optionsOf(`history a --zone Europe/Berlin --from ${text}`).from;
    const spellings = ['2024-03-19', '2024-03-19T00:00', '2024-03-18T18:00-05:00', '1710802800', '1710802800000'];
    for (const text of spellings) expect(from(text), text).to.equal(Date.UTC(2024, 2, 18, 23));
    const before = Date.now();
    for (const text of ['8h', '-8h']) expect(from(text) + 8 * 3_600_000).to.be.within(before, Date.now());
  });

  it('gives stored jobs the version that they were stored with', () => {
    expect(versionOf(optionsOf('windows --format litmus --zone Europe/Berlin --json'))).to.equal(undefined);
    const all =
      '--tag a,b --time t --value v --good q=0,1 --missing -1,9 --counters n:10 --states s --percentiles 5,50 ' +
      '--time-unit s --zone Asia/Tokyo';
    expect(versionOf(optionsOf(`windows ${all}`))).to.equal(all);
  });

  it('has every flag in the manual', () => {
    const manual = readFileSync('docs/command-line.md', 'utf8');
    const forms = [WINDOWS_FLAGS, HISTORY_FLAGS].flatMap(Object.values).flatMap(Object.keys);
    expect(forms.filter((form) => !new RegExp(`\`${form.split(' ')[0]}[ \`]`).test(manual))).to.deep.equal([]);
  });

  it('asks for a command, and then for an input', async () => {
    const [bare, windows] = await Promise.all([runCommand([]).ended, runCommand(['windows']).ended]);
    expect([bare.code, windows.code]).to.deep.equal([2, 2]);
    expect(bare.stderr).to.contain('history');
    expect(windows.stderr).to.contain('--subjects').and.contain('--csv');
  });
});
