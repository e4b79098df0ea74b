import { expect } from 'chai';
import { truncateSync } from 'node:fs';
import sinon from 'sinon';
import { parseArguments } from '../../demos/windows/arguments.js';
import { readText } from '../../demos/windows/csv/file-text.js';
import { readRecording } from '../../demos/windows/csv/recording.js';
import { Notes } from '../../demos/windows/notes.js';
import { rejection } from '../support/record.js';
import { scratchFile } from './program.js';

const CLEAN = 'time,Kessel °C,flow\n2024-03-19 10:14:33,181.5,-0.25\n2024-03-19 13:15:00,1460.5,\n';
const EXPECTED = [
  ['2024-03-19T10:14:33.000Z', { 'Kessel °C': 181.5, flow: -0.25 }],
  ['2024-03-19T13:15:00.000Z', { 'Kessel °C': 1460.5, flow: undefined }],
];

async function read(content, flags = '--utc') {
  const file = scratchFile(content);
  const options = parseArguments(['--csv', file, ...flags.split(' ').filter(Boolean)]);
  const { rows, times, columns } = await readRecording(file, options, new Notes(), new AbortController().signal);
  const named = columns.filter(({ name }) => name);
  return rows.map((row) => [new Date(times[row]).toJSON(), Object.fromEntries(named.map((c) => [c.name, c.at(row)]))]);
}

const german = CLEAN.replaceAll(',', ';').replaceAll('.', ',');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const timed = (first, second) => CLEAN.replace('2024-03-19 10:14:33', first).replace('2024-03-19 13:15:00', second);

describe('a recording', () => {
  beforeEach(() => sinon.stub(console, 'error'));

  const forms = {
    tabs: CLEAN.replaceAll(',', '\t'),
    'semicolons and decimal commas': german,
    'quoted decimal commas': CLEAN.replace(/(-?\d+)\.(\d+)/g, '"$1,$2"'),
    'thousands separators': german.replace('1460', '1.460'),
    'an exponent and a minus in brackets': CLEAN.replace('181.5', '1.815E+02').replace('-0.25', '(0.25)'),
    'a byte-order mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'UTF-16': utf16(`\ufeff${CLEAN}`),
    'big-endian UTF-16 without a mark': utf16(CLEAN).swap16(),
    'Windows-1252': Buffer.from(CLEAN, 'latin1'),
    'blank rows, padding and trailing delimiters': CLEAN.replaceAll(',', ' , ').replaceAll('\n', ',\n\n,,\n'),
    'a title': `sep=;\nBoiler 2, "north";;\nExported;2024-03-20\n\n${german}`,
    'a row of units': CLEAN.replace('\n', '\n,°C,m³/h\n'),
    'the time in the last column': CLEAN.replace(/^(.*?),(.*)$/gm, '$2,$1'),
    'a column each for date and time': CLEAN.replace('time', 'date,time').replace(/-19 /g, '-19,'),
    'the day first': timed('19.03.2024 10:14:33', '19.3.2024 13:15'),
    'the month first, with AM and PM': timed('3/19/2024 10:14:33 AM', '3/19/2024 1:15 PM'),
    'the names of months': timed('19-Mar-24 10:14:33', '"March 19, 2024 13:15"'),
    zones: timed('2024-03-19T11:14:33+01:00', '2024-03-19 13:15 UTC'),
    'compact dates': timed('20240319101433', '20240319T131500Z'),
    'counts since the epoch': timed('1710843273', '1710854100000000000'),
  };
  for (const [form, content] of Object.entries(forms)) {
    it(`reads the same with ${form}`, async () => expect(await read(content)).to.deep.equal(EXPECTED));
  }

  const doubts = [
    ['2024-04-03 00:00,1', '', '--utc', '2024-04-03', 1],
    ['03/04/2024,1', '--utc', '--date-order dmy', '2024-04-03', 1],
    ['03/04/24,1', '--utc', '--date-order mdy', '2024-03-04', 1],
    ['45385.5,1', '--utc', '--time-unit excel', '2024-04-03T12', 1],
    ['2024-04-03,"1,234"', '--utc', '--decimal point', '2024-04-03', 1234],
    ['2024-04-03,"1,234"', '--utc', '--decimal comma', '2024-04-03', 1.234],
  ];
  for (const [row, flags, mend, time, value] of doubts) {
    it(`asks about ${row}, which ${mend} settles`, async () => {
      const { message } = await rejection(read(`t,a\n${row}`, flags));
      expect(message).to.contain('line 2').and.contain(mend.split(' ')[0]);
      const [[iso, { a }]] = await read(`t,a\n${row}`, `${flags} ${mend}`);
      expect([iso.slice(0, time.length), a]).to.deep.equal([time, value]);
    });
  }

  it('reads a doubtful number as its column shows', async () => {
    const rows = await read('t;a;b\n2024-04-03;1.234;1.234\n2024-04-04;0,5;0.5');
    expect(rows[0][1]).to.deep.equal({ a: 1234, b: 1.234 });
  });

  it('takes no counter for a date', async () => {
    expect((await read('t,a\n0,1\n20240319,2'))[1][0]).to.equal(new Date(20_240_319).toJSON());
  });

  it('knows all of Windows-1252, and other encodings by name', async () => {
    const file = Buffer.from('t,\x80\xe0\n2024-04-03,1', 'latin1');
    expect((await read(file))[0][1]).to.have.key('€à');
    expect((await read(file, '--utc --encoding windows-1251'))[0][1]).to.have.key('Ђа');
  });

  const faults = {
    empty: '\n',
    'no data': 't,a\n',
    'No header': '2024-04-03,1\n2024-04-04,2',
    'No row starts with a time': 't,a\n10:14:33,1',
    'No row has a time': 't,a\n2024-02-30,1',
    'Two columns': 't,a,a\n2024-04-03,1,2',
    'Line 3 has "5"': 't,a\n2024-04-03,1\n2024-04-04,1,5',
    'not well-formed after line 2': 't,a\n2024-04-03,1\n2024-04-04,"1\n2024-04-05,1',
    'lost its last digits': 't,a\n1.71084E+12,1',
    workbook: 'PK\x03\x04',
  };
  for (const [cause, content] of Object.entries(faults)) {
    it(`is refused with "${cause}"`, async () => expect((await rejection(read(content))).message).to.contain(cause));
  }

  it('may have 256 MiB', async () => {
    const file = scratchFile('');
    truncateSync(file, 2 ** 28);
    expect(await readText(file, 'utf-8', new Notes())).to.have.length(2 ** 28);
    truncateSync(file, 2 ** 28 + 1);
    expect((await rejection(readText(file, 'utf-8', new Notes()))).message).to.contain('256 MiB');
  });

  it('may have 50 million cells', async () => {
    const header = `t,${Array.from({ length: 9999 }, (_, index) => `c${index}`)}\n`;
    const { message } = await rejection(read(header + '1710843273,1\n'.repeat(5001)));
    expect(message).to.contain('At line 5002').and.contain('cells');
  }).timeout(120_000);
});
