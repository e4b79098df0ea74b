// As spec/plant/bottling-day.spec.ts, with the plant's database, which is killed too. KILLS and KILL_SEED hold here also.
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'chai';
import { bottlingDay, DAY } from '../plant/bottling-day.js';
import { expectAlarms, expectDay, expectWindows, killInRounds, KILLS, publishDay, SEED } from '../plant/killed-day.js';
import { bottlingFile, plantServer } from '../plant/plants.js';
import { randomFrom } from '../support/random.js';
import { sharedPostgres } from './postgres-server.js';

const millis = (column) => `(extract(epoch FROM ${column}) * 1000)::float8`;

/** A job's rows in the form of its windows. */
async function windowsIn(database, job, { from, to }) {
  const figures = `json_build_object('count', count, 'coverage', coverage, 'mean', mean, 'min', min, 'max', max,
    'timeWeightedMean', time_weighted_mean, 'increase', increase, 'timeInState', time_in_state)`;
  return database.query(
    `SELECT ${millis('window_start')} AS start, ${millis('window_end')} AS end, label,
       json_object_agg(tag, ${figures}) AS tags
     FROM plant_windows WHERE job = $1 AND window_start >= $2 AND window_start < $3
     GROUP BY window_start, window_end, label ORDER BY window_start`,
    [job, new Date(from), new Date(to)],
  );
}

describe('the bottling line in PostgreSQL', function () {
  this.timeout(120_000 + 30_000 * KILLS);
  const postgres = sharedPostgres();

  it(`equals the calculation after ${KILLS} rounds of killing workers and the database, seed ${SEED}`, async () => {
    const { messages, expected } = bottlingDay(SEED);
    const plant = await plantServer();
    const database = await postgres.database();
    const file = bottlingFile();
    const run = (...flags) => plant.command(['run', file, ...flags], { DATABASE_URL: database.url });
    await publishDay(plant.js, messages);

    const random = randomFrom(SEED + 1);
    let databaseKills = 0;
    let isOver = false;
    async function killDatabase() {
      for (await delay(random() * 4000); !isOver; await delay(1000 + random() * 4000)) {
        await postgres.kill();
        databaseKills++;
        await postgres.start();
      }
    }
    const killing = killDatabase();
    await killInRounds(plant, run, randomFrom(SEED)).finally(() => {
      isOver = true;
      return killing;
    });
    expect(databaseKills).to.be.above(0);
    const { code, stderr } = await run('--no-follow').ended;
    expect(code, stderr).to.equal(0);

    await expectDay(plant.js, expected);
    await expectWindows((job, range = { from: 0, to: 2 * DAY.to }) => windowsIn(database, job, range), expected);
    expectAlarms(
      await database.query(`SELECT name, type, ${millis('time')} AS time FROM plant_alarms ORDER BY seq`),
      expected,
    );
  });
});
