// Stored windows as rows of `plant_windows`. A correction is stored as the rows that changed, and each of those is
// whole, so the export holds no windows of its own: it upserts what each commit has.
import { damagedWindow } from '../../historian/format/commit-head.js';
import { BrokenCommit, CommitReader, EVERYTHING, type WindowVersion } from '../../historian/format/commit-reader.js';
import { windowsStream } from '../../historian/format/layout.js';
import { windowOf } from '../../historian/format/window-rows.js';
import type { StoredWindow } from '../../historian/index.js';
import type { StreamMessage } from '../../jetstream/inner.js';
import type { Notes } from '../notes.js';
import type { Database } from './database.js';
import type { Batch, Target } from './target.js';
import { isStorableTime, microsOf, storableJson, storableKey, storableNumber, storableText } from './values.js';
import { DELETE_OTHER_TAGS, UPSERT_WINDOWS } from './window-sql.js';

type Entry = StoredWindow['tags'][string] & { increase?: unknown; timeInState?: unknown };

function rowOf({ start, end, label }: WindowVersion, tag: string, entry: Entry) {
  const { count, bad, coverage, sum, mean, timeWeightedMean, min, max, stddev, first, last, latest, ...further } =
    entry;
  const { timeInState, ...figures } = further;
  // A figure of the user's own may have that name, and give anything.
  const increase = storableNumber(figures.increase);
  if (typeof figures.increase === 'number') delete figures.increase;
  return {
    tag: storableKey(tag),
    start_us: microsOf(start),
    end_us: microsOf(end),
    label: label && storableText(label),
    count,
    bad,
    coverage: storableNumber(coverage),
    sum: storableNumber(sum),
    mean: storableNumber(mean),
    time_weighted_mean: storableNumber(timeWeightedMean),
    min: storableNumber(min),
    max: storableNumber(max),
    stddev: storableNumber(stddev),
    first: storableNumber(first),
    last: storableNumber(last),
    latest: storableNumber(latest?.value),
    increase,
    time_in_state: storableJson(timeInState),
    figures: Object.keys(figures).length ? storableJson(figures) : null,
  };
}

interface Gathered {
  /** The newest row of each tag. */
  readonly rows: Map<string, ReturnType<typeof rowOf>>;
  /** Whether a revision has replaced all rows of the window, so that any others in the table must go. */
  readonly isReplaced: boolean;
}

class WindowBatch implements Batch {
  rows = 0;
  readonly #job: string;
  readonly #notes: Notes;
  readonly #commits: CommitReader;
  /** By their start, in microseconds. */
  readonly #windows = new Map<number, Gathered>();
  #firstSeq = 0;

  constructor(job: string, notes: Notes) {
    this.#job = job;
    this.#notes = notes;
    this.#commits = new CommitReader(job, EVERYTHING);
  }

  add(message: StreamMessage): boolean {
    this.#firstSeq ||= message.seq;
    try {
      this.#commits.add(message)?.versions.forEach((version) => this.#gather(version));
    } catch (error) {
      if (!(error instanceof BrokenCommit)) throw error;
      if (!error.lacksParts) throw damagedWindow(this.#job, error.head, error.cause);
      // The oldest commit loses its parts to retention before it loses its head.
      if (error.first >= this.#firstSeq) this.#leaveOut(`Message ${error.head} has lost a part of its rows`);
    }
    return !this.#commits.parts.length;
  }

  async write(database: Database, generation: string): Promise<void> {
    const windows = [...this.#windows];
    this.#windows.clear();
    this.rows = 0;
    const write = (sql: string, list: object[]) => database.query(sql, [this.#job, generation, JSON.stringify(list)]);
    const replaced = windows.filter(([, { isReplaced }]) => isReplaced);
    const tagLists = replaced.map(([start, { rows }]) => ({ start_us: start, tags: [...rows.keys()] }));
    const rows = windows.flatMap(([, window]) => [...window.rows.values()]);
    if (tagLists.length) await write(DELETE_OTHER_TAGS, tagLists);
    if (rows.length) await write(UPSERT_WINDOWS, rows);
  }

  #gather(version: WindowVersion): void {
    const { start, end, base, revision, rows } = version;
    if (![start, end].every(isStorableTime)) return this.#leaveOut(`The time ${start} is outside its calendar`);
    const isWhole = base === undefined;
    const before = isWhole ? undefined : this.#windows.get(microsOf(start));
    const gathered = before ?? { rows: new Map(), isReplaced: isWhole && !!revision };
    const storedRows = rows.map(([, row]) => row);
    for (const [tag, entry] of Object.entries(windowOf(version, storedRows).tags)) {
      const row = rowOf(version, tag, entry);
      gathered.rows.set(row.tag, row);
    }
    this.#windows.set(microsOf(start), gathered);
    this.rows += rows.length;
  }

  #leaveOut(reason: string): void {
    this.#notes.loss('windows for PostgreSQL', () => `PostgreSQL does not get a window of ${this.#job}. ${reason}.`);
  }
}

export const windowTarget: Target = {
  table: 'plant_windows',
  stream: windowsStream,
  createBatch: (job, notes) => new WindowBatch(job, notes),
};
