import { expect } from 'chai';
import { addressOf } from '../../lib/command/postgres/database.js';
import { setTimeout as sleep } from 'node:timers/promises';
import { startProxy } from 'reactive-nats/testing';
import { interrupt, runCommand } from '../command/program.js';
import { seconds, testJob } from '../historian/jobs.js';
import { afterTest } from '../support/cleanup.js';
import { randomFrom } from '../support/random.js';
import { eventually, range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { all } from '../support/streams.js';
import { exportAll, rowsOf, startExport, tableBecomes, tableOf } from './exports.js';
import { PASSWORD, sharedPostgres } from './postgres-server.js';

const windows = { size: 10_000, lateness: 0, reviseFor: 300_000 };

describe('the export to PostgreSQL', () => {
  const server = sharedServer({ jetstream: true });
  const postgres = sharedPostgres();
  const history = (job, url, ...flags) =>
    runCommand(['history', job.name, '--server', server.url, '--postgres', url, ...flags]);

  async function setUp(messages = seconds(0, 31)) {
    const [database, job] = await Promise.all([postgres.database(), testJob(server, { windows })]);
    await job.fill(messages);
    await job.run();
    return { database, job };
  }

  for (const seed of [1, 2]) {
    it(`ends up complete while two exporters and the database are killed at random, seed ${seed}`, async () => {
      const random = randomFrom(seed);
      const tags = range(40).map(String);
      const { database, job } = await setUp(seconds(0, 11, tags));
      job.start();
      const start = () => history(job, database.url, '--follow');
      const copies = [start(), start()];
      await tableBecomes(database, job, await job.read());

      for (let round = 0; round < 12; round++) {
        const now = 11 + round * 100;
        const late = range(5).map(() => [[tags[round], Math.floor((now - random() * Math.min(now, 200)) * 1000), 99]]);
        await job.fill([...late, ...seconds(now, now + 100, tags)]);
        await sleep(random() * 300);
        if (round % 3 === 0) await postgres.kill().then(postgres.start);
        else {
          copies.shift().child.kill('SIGKILL');
          copies.push(start());
          await copies[1].shows('stderr', 'Exporting');
        }
      }
      const last = new Map((await job.expected()).map((window) => [window.start, window]));
      await tableBecomes(database, job, [...last.values()]);
      for (const copy of copies) expect((await interrupt(copy)).stderr).not.to.include(PASSWORD);
    });
  }

  it('catches up with corrections of old windows after an outage, and says so', async () => {
    const { database, job } = await setUp(seconds(0, 101));
    const exporting = startExport(job.js, database.url, job);
    await tableBecomes(database, job, await job.read());
    await postgres.kill();
    try {
      await job.fill([[['a', 5500, 1000]], ...seconds(101, 501)]);
      await job.run();
      await exporting.says('waits, and tries again');
    } finally {
      await postgres.start();
    }
    await tableBecomes(database, job, await job.read());
    expect((await tableOf(database, job))[0].max).to.equal(1000);
    await exporting.says('works again');
  });

  it('names the cause of a connection that was lost while idle', async () => {
    const database = await postgres.database();
    const connection = (await addressOf(database.url, 'postgres')).open('idle');
    const [{ pid }] = await connection.query('SELECT pg_backend_pid() AS pid');
    await database.query('SELECT pg_terminate_backend($1, 10000)', [pid]);
    const failure = await connection.query('SELECT 1').catch((error) => error);
    connection.close();
    expect(failure.message).to.include('administrator command');
    expect(failure.isTransient).to.equal(true);
  });

  it('keeps its checkpoint when the rows cannot be written', async () => {
    const { database, job } = await setUp();
    await exportAll(job.js, database.url, job);
    await database.query('ALTER TABLE plant_windows ADD CONSTRAINT small CHECK (max < 1000)');
    await job.fill([[['a', 5500, 1000]], ...seconds(31, 41)]);
    await job.run();
    expect(await exportAll(job.js, database.url, job).catch(String)).to.include('violates check constraint');
    await database.query('ALTER TABLE plant_windows DROP CONSTRAINT small');
    await exportAll(job.js, database.url, job);
    expect(await tableOf(database, job)).to.eql(rowsOf(await job.read()));
  });

  it('lets no exporter that has fallen behind undo a correction', async () => {
    const { database, job } = await setUp();
    const proxy = await startProxy(postgres.port);
    afterTest(proxy.stop);
    const slow = startExport(job.js, postgres.urlOf(database.name, 'admin', proxy.port), job);
    await tableBecomes(database, job, await job.read());
    proxy.stall();
    for (const value of [1000, 2000]) {
      await job.fill([[['a', 5500, value]], ...seconds(21 + value / 100, 31 + value / 100)]);
      await job.run();
    }
    await exportAll(job.js, database.url, job);
    await database.query('ALTER TABLE plant_windows ADD CONSTRAINT undone CHECK (max <> 1000)');
    proxy.pass();
    await slow.says('Another program exports');
    expect(slow.said.join()).not.to.include('undone');
    expect(await tableOf(database, job)).to.eql(rowsOf(await job.read()));
  });

  it('pulls no backlog while the database hangs, and stops at once', async () => {
    const { database, job } = await setUp();
    const proxy = await startProxy(postgres.port);
    afterTest(proxy.stop);
    const exporting = startExport(job.js, postgres.urlOf(database.name, 'admin', proxy.port), job);
    await tableBecomes(database, job, await job.read());
    proxy.stall();
    const { subject, data } = (await job.messages('head')).at(-1);
    for (let count = 0; count < 4000; count++) job.nats.publish(subject, data);
    await eventually(async () => (await job.js.streams.info(job.windowsStream)).state.messages > 4000);
    // No event shows that nothing is pulled. An export without backpressure takes it all well within this time.
    await sleep(2000);
    const consumers = await all(job.js.consumers.list(job.windowsStream));
    expect(Math.max(...consumers.map((consumer) => consumer.num_pending))).to.be.above(1900);
    await exporting.end();
  });

  it('creates its tables once when many jobs start together, and waits for a job that has yet to run', async () => {
    const database = await postgres.database();
    const jobs = await Promise.all(range(6).map(() => testJob(server, { windows })));
    const exporting = startExport(jobs[0].js, database.url, jobs);
    await exporting.says('Waiting for the job');
    for (const job of jobs) await job.fill(seconds(0, 11)).then(() => job.run());
    for (const job of jobs) await tableBecomes(database, job, await job.read());
    expect(exporting.said.join()).not.to.include('tries again');
  });

  it('names the cause of a refusal, and never the password', async () => {
    const { database, job } = await setUp();
    const latin = await postgres.database("ENCODING 'LATIN1' TEMPLATE template0");
    await database.query(`REVOKE CREATE ON SCHEMA public FROM PUBLIC; CREATE ROLE guest LOGIN PASSWORD '${PASSWORD}'`);
    const refusals = [
      [job, database.url.replace(PASSWORD, `${PASSWORD}x`), 'password authentication failed for user "admin"'],
      [job, postgres.urlOf('absent'), 'database "absent" does not exist'],
      [job, postgres.urlOf(database.name, 'guest'), 'may not create plant_windows, plant_alarms, plant_exports'],
      [job, latin.url, 'has the encoding LATIN1'],
    ];
    for (const [each, url, cause] of refusals) {
      const { code, stderr } = await history(each, url, '--follow').ended;
      expect(code).to.equal(1);
      expect(stderr).to.include(cause).and.not.include(PASSWORD);
    }
    const { code, stderr } = await history({ name: 'absent' }, database.url).ended;
    expect([code, stderr]).to.eql([
      1,
      'Error: Nothing is stored under absent. Check the name, the login and --domain, or run the job first.\n',
    ]);
  });
});
