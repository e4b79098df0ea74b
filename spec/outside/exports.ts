// What the specs of the export to PostgreSQL share.
import { expect } from 'chai';
import { isDeepStrictEqual } from 'node:util';
import { Notes } from '../../lib/command/notes.js';
import { exportJobs } from '../../lib/command/postgres/export-jobs.js';
import { afterTest } from '../support/cleanup.js';
import { eventually } from '../support/record.js';

class HeardNotes extends Notes {
  said = [];
  override say(text) {
    this.said.push(text);
  }
}

/** Exports in this process. `said` has its notes. */
export function startExport(js, url, jobs, follow = true) {
  const notes = new HeardNotes();
  const stop = new AbortController();
  const list = [jobs].flat().map((job) => ({ name: job.name, kind: job.kind }));
  const ended = exportJobs(js, { url, jobs: list, follow, notes, stop: stop.signal });
  function end() {
    stop.abort();
    return ended;
  }
  afterTest(() => end().catch(() => {}));
  const says = (text) => eventually(() => notes.said.find((note) => note.includes(text)));
  return { said: notes.said, says, ended, end };
}

/** Exports to the end, and gives the notes as one text. */
export async function exportAll(js, url, jobs) {
  const { ended, said } = startExport(js, url, jobs, false);
  await ended;
  return said.join('\n');
}

const FIGURES = ['count', 'bad', 'coverage', 'sum', 'mean', 'min', 'max', 'stddev', 'first', 'last'];
const inOrder = (rows) => rows.sort((a, b) => a.start - b.start || (a.tag < b.tag ? -1 : 1));
const orNull = (value) => (value === undefined || Number.isNaN(value) ? null : value);

/** The rows that these windows should give. */
export function rowsOf(windows) {
  const rowOf = ({ start, end }, [tag, entry]) => ({
    tag,
    start,
    end,
    ...Object.fromEntries(FIGURES.map((name) => [name, orNull(entry[name])])),
    weighted: orNull(entry.timeWeightedMean),
    latest: orNull(entry.latest?.value),
  });
  return inOrder(windows.flatMap((window) => Object.entries(window.tags).map((entry) => rowOf(window, entry))));
}

/** The job's rows in the table, in the same form. */
export async function tableOf(database, job) {
  const millis = (column) => `(extract(epoch FROM ${column}) * 1000)::float8`;
  const columns = FIGURES.map((name) => `${name}::float8`);
  const sql = `SELECT tag, ${millis('window_start')} AS start, ${millis('window_end')} AS end, ${columns},
    time_weighted_mean AS weighted, latest FROM plant_windows WHERE job = $1`;
  return inOrder(await database.query(sql, [job.name]));
}

/** Waits until the table has just these windows. */
export async function tableBecomes(database, job, windows) {
  const expected = rowsOf(windows);
  expect(expected).not.to.be.empty;
  const isEqual = async () => isDeepStrictEqual(await tableOf(database, job).catch(() => []), expected);
  await eventually(isEqual).catch(async () => expect(await tableOf(database, job)).to.eql(expected));
}
