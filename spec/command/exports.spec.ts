import { expect } from 'chai';
import sinon from 'sinon';
import { rejection } from '../support/record.js';
import { rowsOf } from './program.js';

const at = (second) => `2024-03-19T10:00:0${second}.000Z`;
const file = (...rows) => rows.join('\n');

async function read(content, flags = '') {
  const readings = (await rowsOf(content, flags)).flat();
  return readings.map(({ tag, value, good }) => `${tag} ${good ? value : 'bad'}`);
}

describe("Home Assistant's history", () => {
  beforeEach(() => sinon.stub(console, 'error'));
  const HEADER = 'entity_id,state,last_changed';

  it('has the entity as its tag, also if there is only one', async () => {
    const content = file(HEADER, `sensor.shed,18,${at(1)}`, `sensor.shed,19.5,${at(2)}`);
    for (const flags of ['', '--tag entity_id', '--value state']) {
      expect(await read(content, flags)).to.deep.equal(['sensor.shed 18', 'sensor.shed 19.5']);
    }
  });

  it('has no value while an entity is unavailable or unknown', async () => {
    const rows = [`sensor.a,unavailable,${at(1)}`, `sensor.a,4,${at(3)}`, `switch.b,on,${at(2)}`];
    expect(await read(file(HEADER, ...rows, `switch.b,unknown,${at(4)}`))).to.deep.equal([
      'sensor.a bad',
      'switch.b on',
      'sensor.a 4',
      'switch.b bad',
    ]);
  });

  it('has a tag for each number of a thermostat, and for its text with --states', async () => {
    const content = file(
      `${HEADER},current_temperature,hvac_action,target_temp_high`,
      `climate.hall,heat,${at(1)},19.5,idle,`,
      `sensor.a,4,${at(2)}`,
    );
    const usual = ['climate.hall heat', 'climate.hall.current_temperature 19.5', 'sensor.a 4'];
    expect(await read(content)).to.deep.equal(usual);
    expect(console.error.args.join()).to.contain('Not used: "hvac_action"');
    expect(await read(content, '--states *.hvac_action')).to.have.members([...usual, 'climate.hall.hvac_action idle']);
  });

  it('leaves a state beside a value to be its quality, and "unknown" elsewhere to be a state', async () => {
    expect(await read(file('entity,time,value,state', `a,${at(1)},4,Bad`))).to.deep.equal(['a bad']);
    expect(await read(file('time,mode', `${at(1)},unknown`), '--states mode')).to.deep.equal(['mode unknown']);
  });
});

describe('a recording with several rows of headers', () => {
  beforeEach(() => sinon.stub(console, 'error'));

  const heads = {
    'the tags above "Value"': [[',TT1,TT2,PT1', 'Time,Value,Value,Value'], 'TT1 TT2 PT1'],
    'the tags below the header': [['Time,Temp,Temp,Pressure', ',TT1,TT2,PT1', ',°C,°C,bar'], 'TT1 TT2 PT1'],
    'a row that is called Tag': [
      ['Description,Inlet,Outlet,Drum', 'Tag,TT1,TT2,PT1', 'Unit,°C,°F,bar', 'Timestamp,Value,Value,Value'],
      'TT1 TT2 PT1',
    ],
    'no name for the time': [['Kind,Temp,Temp,Pressure', 'Loop,TT1,TT2,PT1'], 'TT1 TT2 PT1'],
    'devices that repeat too': [[',North,North,South', 'Time,Temp,Flow,Temp'], 'North.Temp North.Flow South.Temp'],
    'merged cells': [['Report 7,,,', ',North,,South', 'Time,Temp,Flow,Temp'], 'North.Temp North.Flow South.Temp'],
    'the two levels of pandas': [[',a,a,b', ',x,y,x', 'time,,,'], 'a.x a.y b.x'],
    units: [['Time,CH1,CH1,CH1', ',V,A,W'], 'CH1.V CH1.A CH1.W'],
    statistics: [['Time,Temp,Temp,Temp', ',°C,°C,°C', ',Avg,Min,Max'], 'Temp.Avg Temp.Min Temp.Max'],
    'serial numbers': [['Time,Power,Power,Power', 'Serial,71,72,73'], 'Power.71 Power.72 Power.73'],
  };
  for (const [form, [head, tags]] of Object.entries(heads)) {
    it(`tells its columns apart by ${form}`, async () => {
      const rows = await rowsOf(file(...head, `${at(1)},1,2,3`, `${at(2)},4,5,6`), '');
      expect(rows.map((row) => row.map(({ tag }) => tag).join(' '))).to.deep.equal([tags, tags]);
      expect(rows.flat().map(({ value }) => value)).to.deep.equal([1, 2, 3, 4, 5, 6]);
      expect(console.error.args.join()).not.to.contain('left out');
    });
  }

  it('gives each tag the quality that stands under its name', async () => {
    const content = file(',TT1,,TT2,', 'Time,Value,Quality,Value,Quality', `${at(1)},4,Good,5,Bad`);
    expect(await read(content)).to.deep.equal(['TT1 4', 'TT2 bad']);
  });

  it('keeps the names of a header that tells them apart itself', async () => {
    const content = file(',TT1,,TT2,', 'Time,a,Quality,b,Quality', `${at(1)},4,Good,5,Bad`);
    expect(await read(content)).to.deep.equal(['a 4', 'b bad']);
  });

  it('is refused if no row tells them apart', async () => {
    const { message } = await rejection(read(file(',North,North', 'Time,Temp,Temp', `${at(1)},1,2`)));
    expect(message).to.contain('Two columns are named "Temp"');
  });
});
