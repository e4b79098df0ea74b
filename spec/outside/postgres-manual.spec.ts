// Runs the SQL of the manual, as the users that it names.
import { expect } from 'chai';
import { readFileSync } from 'node:fs';
import pg from 'pg';
import { recordAlarms, recordRollup, recordWindows } from 'reactive-nats/historian';
import { calendar, increase, timeInState } from 'reactive-nats/operators';
import { TABLES } from '../../lib/command/postgres/schema.js';
import { rows } from '../historian/jobs.js';
import { afterTest } from '../support/cleanup.js';
import { range, record } from '../support/record.js';
import { testServer } from '../support/servers.js';
import { testStream } from '../support/streams.js';
import { exportAll } from './exports.js';
import { PASSWORD, sharedPostgres } from './postgres-server.js';

const manual = readFileSync('docs/postgres.md', 'utf8');
const sql = (name) => manual.split(`\`\`\`sql ${name}\n`)[1].split('\n```')[0];

const HOUR = 3_600_000;
/** The night shift in which Berlin's clocks go forward, so that it lasts 7 hours. */
const NIGHT = Date.parse('2025-03-29T22:00+01:00');

/** Expands Grafana's macros as its PostgreSQL data source does. */
function inGrafana(query, from, to) {
  const [first, last] = [from, to].map((time) => `'${new Date(time).toISOString()}'`);
  return query
    .replace(/\$__timeFilter\((\w+)\)/, `$1 BETWEEN ${first} AND ${last}`)
    .replace('$__timeFrom()', first)
    .replace('$__timeTo()', last);
}

/** Runs 5 hours at 1.5 bottles a second, of which a tenth are rejects. Then it breaks for one, and is jammed. */
function hourOfLine(hour) {
  const time = NIGHT + hour * HOUR;
  const bottles = Math.min(hour, 5) * 5400;
  const state = hour < 5 ? 'running' : hour < 6 ? 'break' : 'jammed';
  const values = { state, bottles, rejects: bottles / 10, temp: 70 + (hour < 3 ? hour : 0) };
  return Object.entries(values).map(([tag, value]) => [tag, time, value]);
}

describe('the SQL in the manual', () => {
  const postgres = sharedPostgres();
  const jobs = [{ name: 'line1' }, { name: 'line1-shifts' }, { name: 'line1-alarms' }];

  async function runLine() {
    const { js, name: stream, fill } = await testStream(await testServer({ jetstream: true }));
    await fill(range(9).map(hourOfLine));
    const figures = (tag) => (tag === 'state' ? { timeInState: timeInState() } : { increase: increase() });
    const size = calendar({ every: 'day', timeZone: 'Europe/Berlin', at: ['06:00', '14:00', '22:00'] });
    record(recordWindows(js, 'line1', { stream, format: rows, windows: { size: HOUR, lateness: 0, figures } }));
    await record(recordRollup(js, 'line1-shifts', { of: 'line1', size, figures })).count(1);
    const rules = [{ name: 'hot', tag: 'temp', above: 71.5 }];
    await record(recordAlarms(js, 'line1-alarms', { stream, format: rows, rules })).count(2);
    return js;
  }

  it('has the schema that the export creates', () => {
    expect(sql('schema')).to.equal(Object.values(TABLES).join('\n\n'));
  });

  it('lets a user without CREATE export, and answers the questions that it says', async () => {
    const js = await runLine();
    const database = await postgres.database();
    for (const user of ['plant', 'grafana']) await database.query(`CREATE ROLE ${user} LOGIN PASSWORD '${PASSWORD}'`);
    await database.query(`REVOKE CREATE ON SCHEMA public FROM PUBLIC; ${sql('schema')} ${sql('grants')}`);
    const url = postgres.urlOf(database.name, 'plant');
    await exportAll(js, url, jobs);
    const grafana = new pg.Client(postgres.urlOf(database.name, 'grafana'));
    await grafana.connect();
    afterTest(() => grafana.end());
    const ask = async (name) => (await grafana.query(inGrafana(sql(name), NIGHT + HOUR, NIGHT + 2.5 * HOUR))).rows;
    const at = (hour) => new Date(NIGHT + hour * HOUR);

    const series = [1, 2].map((hour) => ({ time: at(hour), metric: 'temp', value: 70 + hour }));
    expect(await ask('panel')).to.eql(series);
    expect(await ask('annotations')).to.eql([{ time: at(2), timeend: at(3), text: 'hot' }]);
    const shift = { shift: at(0), availability: 5 / 6, performance: 0.75, quality: 0.9, oee: 0.5625, coverage: 1 };
    expect(await ask('oee')).to.eql([shift]);

    await database.query(sql('retention'));
    await exportAll(js, url, jobs);
    expect(await ask('panel')).to.eql([]);
    await database.query(sql('again'));
    await exportAll(js, url, jobs);
    expect(await ask('panel')).to.eql(series);
  });

  it('keeps a site in a schema of its own', async () => {
    const js = await runLine();
    const database = await postgres.database();
    await database.query('CREATE SCHEMA site2');
    await exportAll(js, database.url, jobs[2]);
    await exportAll(js, database.url + /`(\?options=.*?)`/.exec(manual)[1], jobs[2]);
    expect(await database.query('SELECT type FROM site2.plant_alarms')).to.have.length(2);
  });
});
