import { expect } from 'chai';
import sinon from 'sinon';
import { rejection } from '../support/record.js';
import { rowsOf } from './program.js';

const at = (second) => `2024-03-19T10:00:0${second}Z`;
const file = (header, ...rows) => [header, ...rows].join('\n');

async function read(content, flags = '') {
  const readings = (await rowsOf(content, flags)).flat();
  return readings.map(({ tag, value, good }) => `${tag} ${good ? value : 'bad'}`);
}

/** Two tags, and a failed read of one. */
const exported = (header, good, bad) =>
  file(header, `${at(1)},Level,4,${good}`, `${at(2)},Flow,70,${good}`, `${at(3)},Level,0,${bad}`);
const EXPECTED = ['Level 4', 'Flow 70', 'Level bad'];

describe('a recording with a row for each reading', () => {
  beforeEach(() => sinon.stub(console, 'error'));

  const qualities = [
    ['DateTime,TagName,Value,Quality', '192', '24'],
    ['time,tag,val,q', '216', '64'],
    ['ts,Point,Reading,Status', 'Good', 'Bad'],
    ['SourceTimestamp,NodeId,Value,StatusCode', '0', '2156658688'],
    ['SourceTimestamp,NodeId,Value,StatusCode', '0x00000000', '0x40930000'],
    ['t_stamp,tagpath,floatvalue,dataintegrity', '192', '-2147483133'],
    ['Zeitstempel,Messstelle,Wert,Qualität', 'Gut', 'Schlecht'],
    ['Time,Item,Value,Quality', 'Good_LocalOverride', 'Uncertain_LastUsableValue'],
    ['Time,Signal,Level (m),Quality', 'OK', 'Comm Fail'],
    ['Tijd,Tag,Waarde,Kwaliteit', 'Good', 'Bad'],
    ['Ora,Sensor,Valore,Esito', '192', '0'],
    ['Time,Tag,PV,Quality', 'G', 'U'],
    ['TimeString,VarName,VarValue,Validity', '1', '2'],
    ['Time,Sensor,Value,IsGood', '1', '0'],
    ['Time,Name,Value,Questionable', 'False', 'True'],
    ['Time,Variable,Value,Quality', '100', '0'],
    ['Time,Variable,Value,Quality', '', 'Bad'],
  ];
  for (const [header, good, bad] of qualities) {
    it(`is read with ${header}, where "${good}" is good and "${bad}" is bad`, async () => {
      expect(await read(exported(header, good, bad))).to.deep.equal(EXPECTED);
    });
  }

  const forms = {
    'the tag first': file('Tag;Time;Value', `Level;${at(1)};4,0`, `Level;${at(3)};I/O Timeout`, `Flow;${at(2)};70`),
    'the tag first and counted times': file(
      'tag,ts,value',
      'Level,1710842401,4',
      'Flow,1710842402,70',
      'Level,1710842403,',
    ),
    'columns that are not used': file(
      'id,time,tag,unit,value',
      `1,${at(1)},Level,m,4`,
      `2,${at(2)},Flow,l/s,70`,
      `3,${at(3)},Level,m,NULL`,
    ),
    'a column for each type': file(
      'time,tag,intvalue,floatvalue',
      `${at(1)},Level,NULL,4`,
      `${at(2)},Flow,70,`,
      `${at(3)},Level,,`,
    ),
    'names that only shared times explain': file(
      'Quando,Cosa,Quanto',
      `${at(1)},Level,4`,
      `${at(1)},Flow,70`,
      `${at(3)},Level,NaN`,
    ),
    'names that only the order explains': file(
      'Quando,Cosa,Quanto',
      `${at(2)},Flow,70`,
      `${at(1)},Level,4`,
      `${at(3)},Level,NaN`,
    ),
    'several times in a row': exported('ServerTime,SourceTime,Tag,Value,Quality', 'Good', 'Bad').replace(
      /\n2.*?,/g,
      (time) => `\n${at(9)},${time.slice(1)}`,
    ),
    'a quality in two schemes': exported('DateTime,TagName,Value,Quality,OPCQuality', '0,192', '1,0'),
  };
  for (const [form, content] of Object.entries(forms)) {
    it(`is read with ${form}`, async () => expect(await read(content)).to.deep.equal(EXPECTED));
  }

  it('keeps tags that are numbers as they are written', async () => {
    expect(await read(file('time,TagId,value', `${at(1)},1.1,4`, `${at(2)},1.10,5`))).to.deep.equal([
      '1.1 4',
      '1.10 5',
    ]);
  });

  it('takes numbers that recur under Sensor as tags', async () => {
    const content = file('time,Sensor,value', `${at(1)},7,4`, `${at(2)},8,5`, `${at(3)},7,6`);
    expect(await read(content)).to.deep.equal(['7 4', '8 5', '7 6']);
  });

  it('joins names that look the same, and tells of those that are only alike', async () => {
    const rows = ['Süd', 'Su\u0308d', 'Süd\0', 'SÜD'].map((tag, second) => `${at(second)},${tag},1`);
    expect(await read(file('time,tag,value', ...rows))).to.deep.equal(['Süd 1', 'Süd 1', 'Süd 1', 'SÜD 1']);
    expect(console.error.args.join()).to.contain('"Süd" and "SÜD" count as two tags');
  });

  it('tells equal names apart by their device', async () => {
    const content = file('time,device,tag,value', `${at(1)},a,temp,4`, `${at(2)},b,temp,5`);
    expect(await read(content)).to.deep.equal(['a.temp 4', 'b.temp 5']);
  });

  const doubts = [
    [exported('time,tag,value,quality', '0', '1'), '--good', '--good quality=0', EXPECTED],
    [exported('time,tag,value,flag', 'A', 'X'), '--good', '--good flag=a', EXPECTED],
    [file('time,Cosa,Quanto', `${at(1)},a,4`, `${at(2)},b,5`), '--tag "Cosa"', '--tag Cosa', ['a 4', 'b 5']],
    [
      file('time,Cosa,Quanto', `${at(1)},a,4`, `${at(2)},b,5`),
      '--states',
      '--states Cosa',
      ['Cosa a', 'Quanto 4', 'Cosa b', 'Quanto 5'],
    ],
    [
      file('time,room,t,rh', `${at(1)},a,4,40`, `${at(2)},b,5,50`),
      '--tag "room"',
      '--tag room',
      ['a.t 4', 'a.rh 40', 'b.t 5', 'b.rh 50'],
    ],
    [
      file('time,tag,min,max', `${at(1)},a,4,40`, `${at(2)},b,5,50`),
      '--tag "tag"',
      '--tag tag --value max',
      ['a 40', 'b 50'],
    ],
    [
      file('time,Halle,tag,value', `${at(1)},a,x,4`, `${at(1)},b,x,5`),
      '"Halle,tag"',
      '--tag Halle,tag',
      ['a.x 4', 'b.x 5'],
    ],
  ];
  for (const [content, advice, flags, expected] of doubts) {
    it(`is refused with ${content.split('\n')[0]}, and read with ${flags}`, async () => {
      expect((await rejection(read(content))).message).to.contain(advice);
      expect(await read(content, flags)).to.deep.equal(expected);
    });
  }

  const wide = {
    'a column of states': [file('time,mode,t', `${at(1)},run,4`, `${at(2)},stop,5`), 'mode run,t 4,mode stop,t 5'],
    'measured values with the names of a long one': [
      file('time,Signal,Quality', `${at(1)},4,98`, `${at(2)},5,97`),
      'Signal 4,Quality 98,Signal 5,Quality 97',
    ],
    'words beside a time that comes twice': [
      file('time,t,sky', ...[1, 2, 3, 3, 4, 5].map((second, row) => `${at(second)},4,${row < 3 ? 'sun' : 'rain'}`)),
      `${'t 4,sky sun,'.repeat(3)}t 4,sky rain,t 4,sky rain,t 4,sky rain`,
    ],
    'a quality for each tag': [file('time,a,a_Quality,b.Value,b.Quality', `${at(1)},4,Bad,5,192`), 'a bad,b.Value 5'],
    'a quality for each row': [file('time,a,b,Quality', `${at(1)},4,5,192`, `${at(2)},0,0,0`), 'a 4,b 5,a bad,b bad'],
  };
  for (const [form, [content, expected]] of Object.entries(wide)) {
    it(`is not mistaken for a wide one with ${form}`, async () =>
      expect((await read(content)).join()).to.equal(expected));
  }
});

describe('a recording in local time', () => {
  beforeEach(() => sinon.stub(console, 'error'));

  /** Each row is `TAG HH:MM`, and its value is its place. Gives the time of each in UTC. */
  async function inUtc(rows, day = '2024-10-27', zone = 'Europe/Berlin') {
    const lines = rows.split(', ').map((row, place) => `${day} ${row.slice(2)},${row[0]},${place}`);
    const readings = (await rowsOf(file('time,tag,value', ...lines), `--zone ${zone}`)).flat();
    readings.sort((a, b) => a.value - b.value);
    return readings.map(({ time }) => new Date(time).toJSON().slice(11, 16)).join(' ');
  }

  const autumn = {
    'in order': ['a 01:30, a 02:00, a 02:30, a 02:00, a 02:30, a 03:00', '23:30 00:00 00:30 01:00 01:30 02:00'],
    'newest first': ['a 03:00, a 02:30, a 02:00, a 02:30, a 02:00, a 01:30', '02:00 01:30 01:00 00:30 00:00 23:30'],
    'once an hour': ['a 01:00, a 02:00, a 02:00, a 03:00', '23:00 00:00 01:00 02:00'],
    'sorted by what the clock showed': ['a 02:00, a 02:00, a 02:30, a 02:30, a 03:00', '00:00 01:00 00:30 01:30 02:00'],
    'with tags that take turns': ['a 02:00, b 02:00, a 02:00, b 02:00, c 02:00', '00:00 00:00 01:00 01:00 01:00'],
    'with a tag in the second pass only': [
      'a 01:50, a 02:50, a 02:10, b 02:20, a 03:00',
      '23:50 00:50 01:10 01:20 02:00',
    ],
    'one tag after the other': [
      'a 02:30, a 02:00, a 03:00, b 01:00, b 02:40, b 02:10',
      '00:30 01:00 02:00 23:00 00:40 01:10',
    ],
    'one tag after the other, in the first pass': ['a 02:10, a 02:50, b 02:10, b 02:50', '00:10 00:50 00:10 00:50'],
  };
  for (const [order, [rows, times]] of Object.entries(autumn)) {
    it(`has the hour that comes twice ${order}`, async () => expect(await inUtc(rows)).to.equal(times));
  }

  it('passes over the hour that is skipped', async () => {
    expect(await inUtc('a 01:30, b 01:30, a 03:00, b 03:00', '2024-03-31')).to.equal('00:30 00:30 01:00 01:00');
  });

  it('says so when a time lies in that hour', async () => {
    expect(await inUtc('a 02:30', '2024-03-31')).to.equal('01:30');
    expect(console.error.args.join()).to.contain('the clocks skip');
  });

  it('knows that New York repeats another hour', async () => {
    expect(await inUtc('a 01:30, a 01:00, a 02:00', '2024-11-03', 'America/New_York')).to.equal('05:30 06:00 07:00');
  });

  it('is refused if the order does not tell the two passes apart', async () => {
    const { message } = await rejection(inUtc('a 02:50, a 02:00, a 02:40, a 02:05, a 02:45'));
    expect(message).to.contain('line 2').and.contain('comes twice');
  });
});
