import { join } from 'node:path';
import { expect } from 'chai';
import { definePlant } from 'reactive-nats/plant';
import { fields } from 'reactive-nats/readings';
import { parseCommandLine } from '../../lib/command/command-line.js';
import { Notes } from '../../lib/command/notes.js';
import { loadPlant } from '../../lib/command/plant/plant-file.js';
import { settlePlant } from '../../lib/command/plant/plant.js';
import { testFolder } from '../support/folders.js';
import { plantFile } from './plants.js';

const LEAST = { name: 'p', stream: { name: 'PLANT' }, sources: { 'gw1.>': fields() } };
const settle = (keys) => settlePlant(definePlant({ ...LEAST, ...keys }), { version: '1' });
const load = (path) => loadPlant(path, { notes: new Notes() });
const sources = (...patterns) => ({ sources: Object.fromEntries(patterns.map((pattern) => [pattern, fields()])) });

describe('a plant file', () => {
  it('needs only a name, a stream and sources', () => {
    const { windows, rollups, runs, alarms } = settle({});
    expect(windows).to.deep.include({
      size: 60_000,
      reviseFor: 600_000,
      timing: { lateness: 2000, idleTimeout: 2000 },
    });
    expect([rollups, runs, alarms]).to.deep.equal([[], [], undefined]);
  });

  it('takes durations as numbers and as text, and days by the calendar', () => {
    const plant = settle({
      zone: 'Europe/Berlin',
      windows: { size: 30_000, revise: 0, keep: '2w' },
      rollups: { days: { size: '1d', keep: '5y' }, shifts: { shifts: ['6:00', '18:00'] } },
      alarms: [{ name: 'hot', tag: 't', above: 1, for: '1.5m' }],
    });
    expect(plant.windows).to.include({ size: 30_000, reviseFor: undefined, keep: 14 * 86_400_000 });
    expect(plant.rollups[0]).to.include({ name: 'p-days', keep: 5 * 366 * 86_400_000 });
    expect(plant.rollups[0].size).to.include({ every: 'day', timeZone: 'Europe/Berlin' });
    expect(plant.rollups[1].size.at).to.deep.equal(['06:00', '18:00']);
    expect(plant.alarms.rules[0].for).to.equal(90_000);
  });

  it('gives the stream only the widest of patterns that hold each other', () => {
    expect(settle(sources('gw.a.*', 'gw.>', 'other')).subjects).to.deep.equal(['gw.>', 'other']);
  });

  const tags = [{ source: 'AI1', name: 'temp' }];
  const mistakes = [
    [{ rollup: {} }, 'The plant has the unknown key "rollup"'],
    [{ name: 'line 1' }, 'name: The job name'],
    [{ stream: undefined }, 'stream must be an object'],
    [{ stream: { name: 'A', keep: 7 } }, 'stream.keep must be a duration'],
    [{ sources: {} }, 'sources must be'],
    [{ sources: { a: fields } }, 'sources: The value for'],
    [sources('gw.>', 'gw.a'), 'gw.a would read nothing'],
    [sources('a.*.c', 'a.b.*'), 'a.*.c and a.b.* share some subjects'],
    [{ zone: 'Berlin' }, 'zone: '],
    [{ windows: { lateness: 'soon' } }, 'windows.lateness must be a duration'],
    [{ windows: { reviseFor: '1h' } }, 'windows has the unknown key "reviseFor"'],
    [{ rollups: { x: {} } }, 'rollups.x must be a roll-up with one of size and shifts'],
    [{ rollups: { x: { size: '90s' } } }, 'rollups.x has an edge in the middle of a window'],
    [{ rollups: { x: { size: '3mo' } } }, 'rollups.x.size can be 1mo or 1y'],
    [{ windows: { size: '1h' }, rollups: { y: { shifts: ['06:30'] } } }, 'rollups.y has an edge in the middle'],
    [{ rollups: { x: { shifts: ['25:00'] } } }, 'rollups.x.shifts: '],
    [{ rollups: { x: { size: '1h' } }, runs: { x: { by: 'a' } } }, 'rollups.x and runs.x are both the job p-x'],
    [{ tags: [] }, 'tags lists no tag'],
    [{ tags: [{ source: 'a', scale: '2' }] }, 'tags[0].scale must be a number'],
    [{ tags, runs: { lots: { by: 'lot' } } }, 'runs.lots.by is "lot", which is neither in the tag list nor derived'],
    [
      { tags, derive: { f: { from: ['AI1'], value: Number } } },
      'derive.f.from[0] is "AI1", which the tag list renames',
    ],
    [{ tags, alarms: [{ name: 'a', tag: 'tmp', above: 1 }] }, 'alarms[0].tag is "tmp"'],
    [{ alarms: [{ name: 'too hot', tag: 't', above: 1 }] }, 'alarms[0].name must be'],
    [{ alarms: [{ name: 'hot', tag: 't', above: 1, clearAt: 2 }] }, 'alarms: hot.clearAt must be'],
  ];
  for (const [keys, message] of mistakes) it(`says: ${message}`, () => expect(() => settle(keys)).to.throw(message));

  it('has a version that changes with the file and with what the tag list means', async () => {
    const versionOf = async (keys, list) =>
      (await load(plantFile(`tags: 't.csv', ${keys}`, { 't.csv': list }))).version;
    const first = await versionOf('', 'source,scale\na,0.5');
    expect(await versionOf('', 'Source;Scale\r\na;0,5\r\n')).to.equal(first);
    expect(await versionOf('', 'source,scale\na,0.6')).not.to.equal(first);
    expect(await versionOf('rebirth: true', 'source,scale\na,0.5')).not.to.equal(first);
  });

  it('names the file that cannot be loaded, and the line', async () => {
    const faultOf = (text) => load(join(testFolder({ 'p.mjs': text }), 'p.mjs')).catch(({ message }) => message);
    expect(await faultOf('export const plant = {};')).to.include('p.mjs has no default export');
    expect(await faultOf('\nexport default { sources: fields() };')).to.equal('p.mjs, line 2: fields is not defined.');
    expect(await load('none.mjs').catch(({ message }) => message)).to.include('The plant file cannot be read');
  });
});

describe('the flags of run', () => {
  const parse = (...flags) => parseCommandLine(['run', 'p.mjs', ...flags]).options;

  it('serve metrics on loopback unless a host is named', () => {
    expect(parse('--metrics', '9464').metrics).to.deep.equal({ host: '127.0.0.1', port: 9464 });
    expect(parse('--metrics', '[::1]:80').metrics).to.deep.equal({ host: '::1', port: 80 });
    expect(() => parse('--metrics', '70000')).to.throw('--metrics takes PORT or HOST:PORT');
  });

  it('listen for ten seconds with --check, and keep its flags apart', () => {
    expect(parse('--check').duration).to.equal(10_000);
    expect(() => parse('--check', '--no-follow')).to.throw('--no-follow does not go with --check');
    expect(() => parse('--rebirth')).to.throw('--rebirth goes only with --check');
  });
});
