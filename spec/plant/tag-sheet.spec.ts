import { expect } from 'chai';
import { readTagSheet } from '../../lib/command/plant/tag-sheet.js';

function read(text, said = []) {
  return JSON.parse(JSON.stringify(readTagSheet(Buffer.from(text), { say: (note) => said.push(note) })));
}

describe('a tag list as a spreadsheet saves it', () => {
  const TAGS = [
    { source: '0012', name: 'temp', unit: '°C', scale: 0.125, offset: -20.5, kind: 'analog', maxHold: 90_000 },
    { source: 'a,b', name: 'a,b', scale: 1, offset: 0, kind: 'counter', rollover: 65_536 },
  ];
  const HEADER = 'source,name,unit,scale,offset,kind,rollover,maxHold';
  const forms = {
    commas: `${HEADER}\n0012,temp,°C,0.125,-20.5,,,90s\n"a,b",,,,,counter,"65,536",\n`,
    'semicolons and decimal commas': `sep=;\r\n${HEADER.replaceAll(',', ';')}\r\n0012;temp;°C;0,125;-20,5;;;1,5 min\r\na,b;;;;;Counter;65.536;`,
    'a title, empty rows, and a header twice': `Line 1,,\n\n${HEADER}\n="0012",temp,°C,1.25E-01,−20.5,,,90000\n,,,\n${HEADER}\n# filler\n"a,b",,,,,counter,65536`,
    'the fences of a Markdown page that it was copied from': [
      '```csv',
      HEADER,
      '0012,temp,°C,0.125,-20.5,,,90s',
      '"a,b",,,,,counter,65536',
      '```',
    ].join('\n'),
    'tabs, and other order and spelling': `Max hold\tRollover\tKIND\tOffset\tScale\tUnit\tName\t Source \n90s\t\t\t-20.5\t.125\t°C\ttemp\t0012\n\t65536\tcounter\t\t\t\t\ta,b`,
  };
  for (const [form, text] of Object.entries(forms))
    it(`may have ${form}`, () => expect(read(text)).to.deep.equal(TAGS));

  it('says which columns it does not use', () => {
    const said = [];
    expect(read('source,Note,Comment\na,2,x\n,,only a comment', said)).to.have.length(1);
    expect(said.join()).to.include('Not used in the tag list: "Note", "Comment"');
  });

  const mistakes = [
    ['Title\n\nsource,scale\na,1\n\nb,ten', 'row 6, column scale must be a number, not "ten"'],
    ['source,scale\na,true', 'row 2, column scale must be a number'],
    ['source,note\na,"two\nlines"\na,x', 'row 3, column source must be in the list only once'],
    ['source,name\na,x\nb,x', 'row 3, column name must be in the list only once'],
    ['source,name\n,x', 'row 2, column source is empty'],
    ['source,kind\na,bool', 'row 2, column kind must be'],
    ['source,rollover\na,65536', 'row 2, column rollover must be left out'],
    ['source;kind;rollover\na;counter;65.536', 'row 2, column rollover has "65.536", which may have a decimal mark'],
    ['source,maxHold\na,60', 'row 2, column maxHold needs a unit'],
    ['source,scale\na,0,1', 'Row 2 has "1" in a column without a heading'],
    ['source,name,Name\na,b,c', 'Row 1 has the column name twice'],
    ['source,scael\na,2', 'Row 1 has the column "scael". Call it scale'],
    ['source,Max hold (s)\na,2', 'Row 1 has the column "Max hold (s)". Call it maxHold'],
    ['tag,name\na,b', 'No row is a header with the column "source". It starts with "tag,name"'],
    ['source,name\na,"b', 'not well-formed'],
    ['', 'It is empty'],
  ];
  for (const [text, message] of mistakes) it(`says: ${message}`, () => expect(() => read(text)).to.throw(message));
});
