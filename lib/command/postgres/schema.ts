// The tables. docs/postgres.md prints them for a user who may not create any, and every later release must write to them.
import { DatabaseError, type Database } from './database.js';

export const TABLES = {
  plant_windows: `CREATE TABLE plant_windows (
  job text NOT NULL,
  tag text NOT NULL,
  window_start timestamptz NOT NULL,
  window_end timestamptz NOT NULL,
  label text,
  count bigint NOT NULL,
  bad bigint NOT NULL,
  coverage double precision,
  sum double precision,
  mean double precision,
  time_weighted_mean double precision,
  min double precision,
  max double precision,
  stddev double precision,
  first double precision,
  last double precision,
  latest double precision,
  increase double precision,
  time_in_state jsonb,
  figures jsonb,
  generation uuid NOT NULL,
  PRIMARY KEY (job, tag, window_start)
);
CREATE INDEX ON plant_windows (job, window_start);`,

  plant_alarms: `CREATE TABLE plant_alarms (
  job text NOT NULL,
  name text NOT NULL,
  tag text NOT NULL,
  type text NOT NULL,
  time timestamptz NOT NULL,
  value double precision,
  seq bigint NOT NULL,
  generation uuid NOT NULL,
  PRIMARY KEY (job, generation, seq)
);
CREATE INDEX ON plant_alarms (job, time);`,

  plant_exports: `CREATE TABLE plant_exports (
  stream text PRIMARY KEY,
  target text NOT NULL,
  checkpoint jsonb NOT NULL,
  updated_at timestamptz NOT NULL DEFAULT now()
);`,
};

export type TableName = keyof typeof TABLES;

const INSUFFICIENT_PRIVILEGE = '42501';
/** What a user gets who may use none of the schemas on the search path. */
const NO_SCHEMA = '3F000';
/** These hold any text. */
const ENCODINGS = ['UTF8', 'SQL_ASCII'];

async function missingTables(database: Database): Promise<TableName[]> {
  const rows = await database.query<{ name: TableName }>(
    'SELECT name FROM unnest($1::text[]) AS name WHERE to_regclass(name) IS NULL',
    [Object.keys(TABLES)],
  );
  return rows.map(({ name }) => name);
}

async function createTables(database: Database): Promise<void> {
  // Several exports start at once. Each looks again when its turn has come, in a transaction that sees the others' work.
  await database.query("SELECT pg_advisory_xact_lock(hashtext('reactive-nats tables'))");
  const present = await database.query<{ relname: string }>(
    'SELECT relname FROM pg_class WHERE relname = ANY($1) AND relnamespace::regnamespace::text = ANY(' +
      'SELECT quote_ident(name) FROM unnest(current_schemas(false)) AS name)',
    [Object.keys(TABLES)],
  );
  const missing = Object.entries(TABLES).filter(([name]) => !present.some(({ relname }) => relname === name));
  for (const [, definition] of missing) await database.query(definition);
  // A table that was dropped is filled again.
  await database.query('DELETE FROM plant_exports WHERE target = ANY($1)', [missing.map(([name]) => name)]);
}

/** Creates the tables that are missing. If none is, it needs no right to create any. */
export async function ensureTables(database: Database): Promise<void> {
  const [{ server_encoding: encoding }] = await database.query<{ server_encoding: string }>('SHOW server_encoding');
  if (!ENCODINGS.includes(encoding)) {
    const fault = `${database.label} has the encoding ${encoding}, which cannot hold every tag's name`;
    throw new DatabaseError(`${fault}. Create the database with ENCODING 'UTF8'.`, false);
  }
  const missing = await missingTables(database);
  if (!missing.length) return;
  try {
    await database.transaction(() => createTables(database));
  } catch (error) {
    const { message, sqlState } = error as DatabaseError;
    if (sqlState !== INSUFFICIENT_PRIVILEGE && sqlState !== NO_SCHEMA) throw error;
    const advice = 'Grant it CREATE on the schema, or have the owner create them as docs/postgres.md shows';
    throw new DatabaseError(`${message} This user may not create ${missing.join(', ')}. ${advice}.`, false);
  }
}
