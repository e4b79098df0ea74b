// Stored alarm events as rows of `plant_alarms`.
import { alarmsStream } from '../../historian/format/alarm-message.js';
import type { StreamMessage } from '../../jetstream/inner.js';
import { fromUtf8 } from '../../protocol/utf8.js';
import type { Notes } from '../notes.js';
import type { Database } from './database.js';
import type { Batch, Target } from './target.js';
import { isStorableTime, microsOf, storableNumber, storableText, timestampOf } from './values.js';

/** A job that was begun again finds events that its predecessor had found. Those are replaced, and the others stay. */
const INSERT_EVENTS = `
  WITH incoming AS (
    SELECT *, ${timestampOf('time_us')} AS time
    FROM json_to_recordset($3) AS list (name text, tag text, type text, time_us float8, value float8, seq bigint)
  ), removed AS (
    DELETE FROM plant_alarms
    WHERE job = $1 AND generation <> $2 AND (time, name, type) IN (SELECT time, name, type FROM incoming)
  )
  INSERT INTO plant_alarms (job, generation, name, tag, type, time, value, seq)
  SELECT $1, $2, name, tag, type, time, value, seq FROM incoming`;

/** Undefined for a message that is no alarm event. Other programs may write to the stream. */
function rowOf({ data, seq }: StreamMessage) {
  let event: Record<string, unknown>;
  try {
    event = Object(JSON.parse(fromUtf8(data)));
  } catch {
    return undefined;
  }
  const { name, tag, type, time, value } = event;
  if (typeof name !== 'string' || typeof tag !== 'string' || !isStorableTime(time)) return undefined;
  if (type !== 'raised' && type !== 'cleared') return undefined;
  const number = storableNumber(typeof value === 'boolean' ? Number(value) : value);
  return { name: storableText(name), tag: storableText(tag), type, time_us: microsOf(time), value: number, seq };
}

function createBatch(job: string, notes: Notes): Batch {
  const rows: object[] = [];
  return {
    get rows() {
      return rows.length;
    },
    add(message) {
      const row = rowOf(message);
      const describe = () => `PostgreSQL does not get message ${message.seq} of ${job}, which is no alarm event.`;
      if (row) rows.push(row);
      else notes.loss('alarm events for PostgreSQL', describe);
      return true;
    },
    async write(database: Database, generation: string) {
      if (rows.length) await database.query(INSERT_EVENTS, [job, generation, JSON.stringify(rows.splice(0))]);
    },
  };
}

export const alarmTarget: Target = {
  table: 'plant_alarms',
  stream: alarmsStream,
  filter: (job) => `alarms.${job}.*`,
  createBatch,
};
