import { expect } from 'chai';
import { increase, percentile, timeInState } from 'reactive-nats/operators';
import { CommitDraft } from '../../lib/historian/format/commit-draft.js';
import { seconds, testJob } from '../historian/jobs.js';
import { eventually, range } from '../support/record.js';
import { sharedServer } from '../support/servers.js';
import { exportAll, rowsOf, startExport, tableBecomes, tableOf } from './exports.js';
import { sharedPostgres } from './postgres-server.js';

const windows = { size: 10_000, lateness: 0, reviseFor: 100_000 };

describe('the rows in PostgreSQL', () => {
  const server = sharedServer({ jetstream: true });
  const postgres = sharedPostgres();

  async function exported(messages, rules = {}) {
    const [database, job] = await Promise.all([
      postgres.database(),
      testJob(server, { windows: { ...windows, ...rules } }),
    ]);
    await job.fill(messages);
    await job.run();
    const notes = await exportAll(job.js, database.url, job);
    return { database, job, notes };
  }

  async function beginAgain(job, messages, changes = {}) {
    await eventually(async () => !(await job.storedRecord()).data.worker);
    for (const stream of [job.windowsStream, job.stateStream]) await job.js.streams.delete(stream);
    await job.js.streams.purge(job.stream);
    await job.fill(messages);
    await job.run(changes);
  }

  it('are one for each tag and window, also where a window takes many messages', async () => {
    const tags = range(300).map((index) => `line.tag${index}`);
    const { database, job, notes } = await exported(seconds(0, 201, tags));
    expect(await tableOf(database, job)).to.eql(rowsOf(await job.expected()));
    expect(notes).to.equal(`Wrote 6000 rows to PostgreSQL at 127.0.0.1:${postgres.port}/${database.name}.`);
  });

  it('are replaced by corrections, and a restart reads only what is new', async () => {
    const { database, job } = await exported(seconds(0, 61));
    await job.fill([[['a', 59_500, 1000]], ...seconds(61, 71)]);
    await job.run();
    expect(await exportAll(job.js, database.url, job)).to.match(/^Wrote 3 rows/);
    const table = await tableOf(database, job);
    expect(table).to.eql(rowsOf(await job.read()));
    expect(table.find(({ tag, start }) => tag === 'a' && start === 50_000).max).to.equal(1000);
    expect(await exportAll(job.js, database.url, job)).to.match(/^Wrote 0 rows/);
  });

  it('lose a tag that a revision no longer has', async () => {
    const { database, job } = await exported(seconds(0, 11));
    const draft = new CommitDraft(100_000);
    const row = { tag: 'b', place: 0, text: JSON.stringify(['b', [1, 5, 5, 5, 5, 0, 5, 5, 5, 0, 1]]) };
    draft.add({ start: 0, end: 10_000, rejected: 0, revision: 1 }, 1, [row]);
    const { head } = draft.messages({ source: 11, newest: 0, settled: null, messages: 11 });
    await job.js.publish((await job.messages('head'))[0].subject, head.payload);
    await exportAll(job.js, database.url, job);
    expect((await tableOf(database, job)).map(({ tag, mean }) => [tag, mean])).to.eql([['b', 5]]);
  });

  it('keep any name as text, and apart from every other', async () => {
    const long = range(3000)
      .map((index) => String.fromCodePoint(0x4e00 + ((index * 7919) % 20_000)))
      .join('');
    const plain = [
      "'); DROP TABLE plant_windows; --",
      'C:\\users\\u1',
      '"$1"\n{a,b}',
      '__proto__',
      'Füllstand 🌡',
      'NULL',
    ];
    const odd = ['a\0', 'a\\u0000', 'a\ud800', 'a\ud801', `${long}1`, `${long}2`];
    const { database, job } = await exported(seconds(0, 11, [...plain, ...odd]));
    const tags = (await tableOf(database, job)).map(({ tag }) => tag);
    expect(tags).to.include.members([...plain, 'a\\u0000', 'a\\u005cu0000', 'a\\ud800', 'a\\ud801']);
    expect(tags.filter((tag) => tag.startsWith(long.slice(0, 500)))).to.have.length(2);
  });

  it('have NULL for NaN, keep infinities, and hold further figures', async () => {
    const figures = (tag) =>
      ({ made: { increase: increase(), p50: percentile(50) }, state: { timeInState: timeInState() } })[tag] ?? {};
    const { database } = await exported(
      [
        [
          ['huge', 0, 1.7e308],
          ['tiny', 0, 5e-324],
          ['broken', 0, null],
          ['made', 0, 3],
          ['state', 0, 'run\0'],
        ],
        [
          ['huge', 4000, 1.7e308],
          ['made', 4000, 10],
          ['state', 4000, 'stop'],
        ],
        [['made', 10_000, 10]],
      ],
      { figures },
    );
    const rows = Object.fromEntries((await database.query('SELECT * FROM plant_windows')).map((row) => [row.tag, row]));
    expect(rows.huge).to.include({ sum: Infinity, max: 1.7e308, increase: null, figures: null, time_in_state: null });
    expect(rows.tiny.min).to.equal(5e-324);
    expect(rows.broken).to.include({ count: '0', bad: '1', mean: null, latest: null, coverage: 0 });
    expect(rows.made).to.deep.include({ increase: 7, figures: { p50: 6.5 } });
    expect(rows.state.time_in_state).to.eql({ 'run\\u0000': 4000, stop: 6000 });
  });

  it('outlive the retention of the job, and a window that expired before its export is reported', async () => {
    const { database, job } = await exported(seconds(0, 21));
    const before = await job.read();
    for (const first of [21, 31]) {
      await job.fill(seconds(first, first + 10));
      await job.run();
    }
    await job.js.streams.purge(job.windowsStream, { seq: (await job.messages('head')).at(-1).seq });
    expect(await exportAll(job.js, database.url, job)).to.match(/Messages \d+ to \d+ of WINDOWS_\w+ expired before/);
    expect(await tableOf(database, job)).to.eql(rowsOf([...before, ...(await job.read())]));
    expect(await exportAll(job.js, database.url, job)).not.to.include('expired');
  });

  it('begin at the oldest whole window, if retention has taken half of one', async () => {
    const { job } = await exported(seconds(0, 11, range(300).map(String)));
    await job.fill(seconds(11, 21, range(300).map(String)));
    await job.run();
    await job.js.streams.purge(job.windowsStream, { seq: (await job.messages('head'))[0].seq - 1 });
    const database = await postgres.database();
    expect(await exportAll(job.js, database.url, job)).to.match(/^Wrote 300 rows/);
  });

  it('of a job that was begun again replace the old ones, except those made of more readings', async () => {
    const { database, job } = await exported(seconds(0, 41));
    const before = await job.read();
    const exporting = startExport(job.js, database.url, job);
    const tenfold = seconds(15, 61).map((message) => message.map(([tag, time, value]) => [tag, time, value * 10]));
    await beginAgain(job, tenfold);
    await tableBecomes(database, job, [...before.slice(0, 2), ...(await job.read({ from: 20_000 }))]);
    await exporting.says('is not the one that was exported');
  });

  it('of a job that was begun again with another size count no time twice', async () => {
    const { database, job } = await exported(seconds(0, 61));
    const before = await job.read();
    await beginAgain(job, seconds(30, 91), { windows: { ...windows, size: 30_000 } });
    await exportAll(job.js, database.url, job);
    expect(await tableOf(database, job)).to.eql(rowsOf([...before.slice(0, 3), ...(await job.read())]));
  });

  it('come back after their table was dropped', async () => {
    const { database, job } = await exported(seconds(0, 31));
    await database.query('DROP TABLE plant_windows');
    await exportAll(job.js, database.url, job);
    expect(await tableOf(database, job)).to.eql(rowsOf(await job.expected()));
  });

  it('go on from a checkpoint of version 1, and from none of a later one', async () => {
    const { database, job } = await exported(seconds(0, 31));
    const { state } = await job.js.streams.info(job.windowsStream);
    const saved = `{"version":1,"generation":"0b9c1f5e-3a57-4d0e-9a43-6f1c2d7e8a90","position":{"seq":${state.last_seq},"next":${state.last_seq + 1}}}`;
    await database.query('UPDATE plant_exports SET checkpoint = $1', [saved]);
    expect(await exportAll(job.js, database.url, job)).to.match(/^Wrote 0 rows/);
    await database.query(`UPDATE plant_exports SET checkpoint = '{"version":2}'`);
    expect(await exportAll(job.js, database.url, job).catch(String)).to.include('from a later release');
  });
});
