// The statements for `plant_windows`. Each takes the job, the generation, and a list as JSON.
import { timestampOf } from './values.js';

const NUMBERS = 'coverage sum mean time_weighted_mean min max stddev first last latest increase'.split(' ');
/** The columns that come from the list as they are, with their types. */
const VALUES = [
  ['label', 'text'],
  ['count', 'bigint'],
  ['bad', 'bigint'],
  ...NUMBERS.map((name) => [name, 'float8']),
  ['time_in_state', 'jsonb'],
  ['figures', 'jsonb'],
];
const REPLACED = ['window_end', ...VALUES.map(([name]) => name)];

/**
 * Within a generation, this is a plain upsert.
 *
 * A job that was begun again meets the rows of its predecessor, which may have another size. A new row takes the place
 * of those of its tag that it overlaps, so that no time counts twice. But the source may since have lost readings, as it
 * has for the new job's first window. So where an earlier row has both more readings and more coverage, that one stays.
 */
export const UPSERT_WINDOWS = `
  WITH incoming AS (
    SELECT *, ${timestampOf('start_us')} AS window_start, ${timestampOf('end_us')} AS window_end
    FROM json_to_recordset($3) AS list (tag text, start_us float8, end_us float8, ${VALUES.map((column) => column.join(' '))})
  ), overlapped AS MATERIALIZED (
    SELECT fresh.tag, fresh.start_us, earlier.window_start,
      earlier.count > fresh.count AND earlier.coverage > fresh.coverage AS knows_more
    FROM incoming AS fresh, LATERAL (
      (SELECT * FROM plant_windows WHERE job = $1 AND tag = fresh.tag
        AND window_start >= fresh.window_start AND window_start < fresh.window_end)
      UNION ALL
      (SELECT * FROM plant_windows WHERE job = $1 AND tag = fresh.tag
        AND window_start < fresh.window_start ORDER BY window_start DESC LIMIT 1)
    ) AS earlier
    WHERE earlier.generation <> $2 AND earlier.window_end > fresh.window_start
  ), accepted AS (
    SELECT * FROM incoming WHERE (tag, start_us) NOT IN (SELECT tag, start_us FROM overlapped WHERE knows_more)
  ), removed AS (
    DELETE FROM plant_windows WHERE job = $1 AND (tag, window_start) IN (
      SELECT tag, window_start FROM overlapped
      WHERE (tag, start_us) NOT IN (SELECT tag, start_us FROM overlapped WHERE knows_more)
      EXCEPT SELECT tag, window_start FROM accepted
    )
  )
  INSERT INTO plant_windows (job, generation, tag, window_start, ${REPLACED})
  SELECT $1, $2, tag, window_start, ${REPLACED} FROM accepted
  ON CONFLICT (job, tag, window_start)
  DO UPDATE SET generation = $2, ${REPLACED.map((name) => `${name} = excluded.${name}`)}`;

/** Removes the rows of tags that the newest revision of a window no longer has. */
export const DELETE_OTHER_TAGS = `
  DELETE FROM plant_windows USING json_to_recordset($3) AS revised (start_us float8, tags text[])
  WHERE job = $1 AND generation = $2 AND window_start = ${timestampOf('start_us')} AND tag <> ALL (tags)`;
