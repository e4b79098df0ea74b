import { expect } from 'chai';
import { truncateSync } from 'node:fs';
import sinon from 'sinon';
import { readText } from '../../lib/command/csv/file-text.js';
import { findLayout } from '../../lib/command/csv/layout.js';
import { checkSize } from '../../lib/command/csv/size.js';
import { Notes } from '../../lib/command/notes.js';
import { rejection } from '../support/record.js';
import { rowsOf, runCommand, scratchFile, succeeds } from './program.js';

const CLEAN = 'time,Kessel °C,flow\n2024-03-19 10:14:33,181.5,-0.25\n2024-03-19 13:15:00,1460.5,\n';
const EXPECTED = [
  ['2024-03-19T10:14:33.000Z', { 'Kessel °C': 181.5, flow: -0.25 }],
  ['2024-03-19T13:15:00.000Z', { 'Kessel °C': 1460.5 }],
];

async function read(content, flags = '--utc') {
  return (await rowsOf(content, flags)).map((row) => [
    new Date(row[0].time).toJSON(),
    Object.fromEntries(row.map(({ tag, value }) => [tag, value])),
  ]);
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
    'dots in the time of day': timed('19/03/2024,10.14.33', '19/03/2024,13.15.00').replace('time', 'date,time'),
    'a time of day in digits': timed('2024-03-19,101433', '2024-03-19,131500').replace('time', 'date,time'),
    'the time of day in the first column': timed('10:14:33,2024-03-19', '13:15,2024-03-19').replace(
      'time',
      'time,date',
    ),
    'a column for each part of the time': timed('2024,3,19,10,14,33', '2024,3,19,13,15,0').replace(
      'time',
      'Year,Month,Day,Hour,Min,Sec',
    ),
    'row names that the header leaves out': CLEAN.replace(/\n(?=.*:(\d\d),)/g, '\n"r$1",'),
    'row numbers under an empty name': `,${CLEAN.replace('\n2', '\n0,2').replace('5\n2', '5\n1,2')}`,
    'row names and trailing delimiters': CLEAN.replaceAll('\n', ',\n').replace(/\n(?=.*:(\d\d),)/g, '\n$1,'),
    'a dotted time of day first': timed('10.14.33,19.03.2024', '13.15.00,19.03.2024').replace('time', 'time,date'),
    'dates at midnight beside the time of day': timed(
      '2024-03-19 00:00:00,10:14:33',
      '2024-03-19 00:00:00,13:15',
    ).replace('time', 'date,time'),
    'the day before the whole time': CLEAN.replace('time', 'date,timestamp').replaceAll('\n2', '\n2024-03-19,2'),
    'its header repeated': CLEAN.replace('5\n2', '5\ntime,Kessel °C,flow\n2'),
    'commas that a spreadsheet has added': german.replaceAll('\n', ';;,,\n') + ';;;;,,\n',
    'metadata with dates and numbers': `Serial,1234567890,Channels,2\n2024-03-20 08:00,export,7\nDate,2024-03-20\n${CLEAN}`,
    'a row of units that names the time': CLEAN.replace('\n', '\nlocal time,°C,m³/h\n'),
    'rows of units in words': CLEAN.replace('\n', '\nISO,Celsius,litres\nsample,mean,mean\n'),
    'a comment mark before the header': `# logger 7, hall 2, north\n# ${CLEAN}`,
  };
  for (const [form, content] of Object.entries(forms)) {
    it(`reads the same with ${form}`, async () => expect(await read(content)).to.deep.equal(EXPECTED));
  }

  const spellings = [
    '2024-03-19-10.14.33.000000',
    '2024-03-19_10-14-33',
    '2024/03/19 10:14:33:000',
    '20240319 101433',
    '20240319_101433',
    '20240319 10:14:33',
    '20240319101433000',
    '19MAR2024:10:14:33',
    '19/Mar/2024:11:14:33 +0100',
    'Tue Mar 19 10:14:33 2024',
    'Tue Mar 19 11:14:33 CET 2024',
    'Tue Mar 19 2024 11:14:33 GMT+0100 (Central European Standard Time)',
    'Tuesday, 19th March 2024 at 10:14:33',
    '19. März 2024 10:14:33 Uhr',
    '19 de marzo de 2024 10:14:33 a. m.',
    '2024年3月19日 10時14分33秒',
    '10:14:33 19.03.2024',
    '19.03.2024 - 10:14:33',
    '2024-03-19 06:14:33 EDT',
    '2024-03-19 11:14:33 +0100 CET',
    '2024-03-19T11:14:33+01:00[Europe/Berlin]',
    'DT#2024-03-19-10:14:33',
  ];
  for (const time of spellings) {
    it(`reads the time ${time}`, async () => {
      expect(await read(`t;a\n${time};1`)).to.deep.equal([['2024-03-19T10:14:33.000Z', { a: 1 }]]);
    });
  }

  const clocks = [
    ['Time', '9.30', '09:30'],
    ['Time', '930', '09:30'],
    ['Hour', '9', '09:00'],
    ['Heure', '9h30', '09:30'],
    ['Time', '9 PM', '21:00'],
  ];
  for (const [name, cell, time] of clocks) {
    it(`reads ${cell} under ${name} as a time of day`, async () => {
      expect(await read(`Date;${name};a\n2024-03-19;${cell};1`)).to.deep.equal([
        [`2024-03-19T${time}:00.000Z`, { a: 1 }],
      ]);
    });
  }

  it('takes the zone from the name of the time column', async () => {
    const [[time]] = await read('"Date Time, GMT-05:00",a\n2024-03-19 05:00,1', '');
    expect(time).to.equal('2024-03-19T10:00:00.000Z');
  });

  for (const more of [0, 4, 6]) {
    it(`names a logger's ${2 + more} tags by its second line, and takes NAN as bad`, async () => {
      const extra = (prefix) => Array.from({ length: more }, (_, at) => `,${prefix}${at}`).join('');
      const [row] = await rowsOf(
        [
          '"TOA5","Weir","CR300","7","CR300.Std.10","CPU:weir.CR300","99","Level"',
          `"TIMESTAMP","RECORD","Level"${extra('c')}`,
          `"TS","RN","metres"${extra('unit')}`,
          `"","","Avg"${extra('Smp')}`,
          `"2024-03-19 10:00:00",5,"NAN"${extra('1')}`,
        ].join('\r\n'),
      );
      expect(row).to.have.length(2 + more);
      expect(row.slice(0, 2).map(({ tag, good }) => [tag, good])).to.deep.equal([
        ['RECORD', true],
        ['Level', false],
      ]);
    });
  }

  it('takes the values of --missing as bad, however they are written', async () => {
    const rows = await rowsOf('t;a;b;c;d\n2024-03-19;-200,0;leer;#N/A;-20', '--utc --missing -200,LEER');
    expect(rows[0].map(({ good }) => good)).to.deep.equal([false, false, false, true]);
  });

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

  it('asks about 1.500 beside 80, between semicolons', async () => {
    expect((await rejection(read('t;a\n2024-04-03;80\n2024-04-04;1.500'))).message).to.contain('--decimal');
  });

  it('stays UTF-8 with a stray byte', async () => {
    const file = Buffer.concat([Buffer.from('t,Füllhöhe Süd °C,b\n2024-04-03,1,'), Buffer.from([0xff])]);
    expect((await read(file))[0][1]).to.deep.equal({ 'Füllhöhe Süd °C': 1, b: 'ÿ' });
  });

  it('takes no counter for a date', async () => {
    expect((await read('t,a\n0,1\n20240319,2'))[1][0]).to.equal(new Date(20_240_319).toJSON());
  });

  it('knows all of Windows-1252, and other encodings by name', async () => {
    const file = Buffer.from('t,\x80\xe0\n2024-04-03,1', 'latin1');
    expect((await read(file))[0][1]).to.have.key('€à');
    expect((await read(file, '--utc --encoding windows-1251'))[0][1]).to.have.key('Ђа');
  });

  it('is decoded rightly where a character straddles two mebibytes', async () => {
    const text = `\ufeff${'a'.repeat(2 ** 19 - 2)}😀b`;
    expect(String(await readText(scratchFile(utf16(text)), undefined, new Notes())).slice(-4)).to.equal('a😀b');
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
    'Most rows': 't,a\n2024-04-03,1\n2024-W14-3,1\n2024-W14-4,1',
    'not understood as a time of day': 'Date,Time,a\n2024-04-03,0.75,1',
    'none for the month or the day': 'Year,DOY,a\n2024,79,1',
    'times of its own': 't1,a,t2,b\n2024-04-03 10:00,1,2024-04-03 10:05,2',
    'but it is empty': 't,tag,value\n2024-04-03,,1',
    'Line 3 starts a second table': 't,a\n2024-04-03,1\nt,b\n2024-04-03,5\n2024-04-04,6',
    'Line 5 starts a second table': 'Tag: a\nTime,Value\n2024-04-03,1\nTag: b\nTime,Value\n2024-04-03,5',
    'The header may be': 'Quando,Livello\nlocale,metri\n2024-04-03,1',
    'No column holds a time': 'id,a\n1,20\n2,21',
    'No column of values has a number': 't,a\n2024-04-03,20 bar',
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

  it('is refused by its size, without being read', async () => {
    const file = scratchFile('');
    // Node cannot read so much at once, and would give another error.
    truncateSync(file, 2 ** 32);
    expect((await rejection(readText(file, 'utf-8', new Notes()))).message).to.contain('256 MiB');
  });

  it('may have 50 million cells, blank rows aside', async () => {
    const header = `t,${Array.from({ length: 9999 }, (_, index) => `c${index}`)}\n`;
    const text = (rows) => Buffer.from(header + '1710843273,1\r\n,, \r\n'.repeat(rows));
    const layout = findLayout(text(2));
    expect(checkSize(text(5000), layout)).to.equal(5000);
    expect(() => checkSize(text(5001), layout)).to.throw('5001 rows of 10000 columns');
  });

  it('is refused for its cells before a row is parsed', async () => {
    const header = `t,${Array.from({ length: 9999 }, (_, index) => `c${index}`)}\n`;
    const rows = '1710843273,1\n'.repeat(2000);
    const { message } = await rejection(read(`${header}${rows}t,second table\n${rows}${rows}`));
    expect(message).to.contain('limit of 50000000 cells');
  });

  it('is refused if its rows would not fit in the heap, and read with the heap that the error names', async () => {
    const rows = Array.from({ length: 250_000 }, (_, row) => `${new Date(1.7e12 + row).toJSON()},1.5`);
    const args = ['windows', '--csv', scratchFile(['t,a', ...rows].join('\n')), '--json'];
    const { code, stderr } = await runCommand(args, { NODE_OPTIONS: '--max-old-space-size=48' }).ended;
    expect(code, stderr).to.equal(2);
    const { stderr: notes } = await succeeds(args, { NODE_OPTIONS: /NODE_OPTIONS=(.*)\./.exec(stderr)[1] });
    expect(notes).to.contain('Read 250000 readings');
  }).timeout(120_000);
});
