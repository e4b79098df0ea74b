import { expect } from 'chai';
import { freePort } from 'reactive-nats/testing';
import { interrupt } from '../command/program.js';
import { plantFile, plantServer, stored } from '../plant/plants.js';
import { eventually, range } from '../support/record.js';
import { tableBecomes } from './exports.js';
import { PASSWORD, sharedPostgres } from './postgres-server.js';

const KEYS = `postgres: process.env.DATABASE_URL, rollups: { hours: { size: '1h' } }, runs: { batches: { by: 'batch' } },
  tags: [{ source: 'gw1.a', name: 'temp' }, { source: 'gw1.b', name: 'batch', kind: 'state' }],
  alarms: [{ name: 'hot', tag: 'temp', above: 80 }]`;
const START = Date.parse('2025-03-01T00:00Z');

describe('postgres in a plant file', () => {
  const postgres = sharedPostgres();

  async function setUp() {
    const { js, command } = await plantServer();
    await js.streams.add({ name: 'PLANT', subjects: ['gw1.>'] });
    for (const step of range(14)) {
      const timestamp = START + step * 600_000;
      await js.publish('gw1.a', { timestamp, value: step === 3 ? 90 : 70 });
      await js.publish('gw1.b', { timestamp, value: 7 + Math.floor(step / 5) });
    }
    const file = plantFile(KEYS);
    return { js, run: (url, ...flags) => command(['run', file, ...flags], { DATABASE_URL: url }) };
  }

  it('exports every job before a run with --no-follow ends', async () => {
    const [{ js, run }, database] = [await setUp(), await postgres.database()];
    const { code, stderr } = await run(database.url, '--no-follow').ended;
    expect(code, stderr).to.equal(0);
    for (const name of ['p', 'p-hours', 'p-batches']) await tableBecomes(database, { name }, await stored(js, name));
    const labels = await database.query(
      'SELECT DISTINCT job, label FROM plant_windows WHERE label IS NOT NULL ORDER BY 2',
    );
    expect(labels).to.eql(['7', '8'].map((label) => ({ job: 'p-batches', label })));
    const alarms = await database.query('SELECT job, name, tag, type, value FROM plant_alarms ORDER BY time');
    const hot = { job: 'p-alarms', name: 'hot', tag: 'temp' };
    expect(alarms).to.eql([
      { ...hot, type: 'raised', value: 90 },
      { ...hot, type: 'cleared', value: 70 },
    ]);
  });

  it('holds up no job while the database refuses it, and exports once that is mended', async () => {
    const { js, run } = await setUp();
    const running = run(postgres.urlOf('later'));
    await running.shows('stderr', 'database "later" does not exist');
    await eventually(async () => (await stored(js, 'p-hours').catch(() => [])).length === 2);
    const database = await postgres.database('', 'later');
    await tableBecomes(database, { name: 'p-hours' }, await stored(js, 'p-hours'));
    expect((await interrupt(running)).stderr).not.to.include(PASSWORD);
  });

  it('starts nothing if it is no URL', async () => {
    const { js, run } = await setUp();
    const { code, stderr } = await run(`u:${PASSWORD}@127.0.0.1:${await freePort()}/plant`).ended;
    expect(code).to.equal(2);
    expect(stderr).to.include('plant.config.mjs: postgres must be a URL').and.not.include(PASSWORD);
    expect(await stored(js, 'p').catch(({ code }) => code)).to.equal('STREAM_NOT_FOUND');
  });
});
