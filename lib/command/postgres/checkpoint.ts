// How far a stream is in the database. The checkpoint is a row there, and moves in the transaction that writes the rows,
// so the two agree after any crash, failover or restore. It moves by compare-and-swap, which fences a second exporter.
import { randomUUID } from 'node:crypto';
import type { Witness } from '../../jetstream/inner.js';
import { DatabaseError, type Database } from './database.js';
import type { TableName } from './schema.js';

const VERSION = 1;

/** A place in a stream, with the witness that distinguishes it from a later stream of the same name. */
export interface Position {
  seq: number;
  next: number;
  witness: Witness | undefined;
}

interface Saved {
  readonly version: number;
  /** Generated whenever a stream is read from its start. It separates a job's rows from its predecessors'. */
  readonly generation: string;
  readonly position?: Position | undefined;
}

/** The checkpoint is not as this exporter left it. Nothing was written. */
export class Overtaken extends Error {}

export class Checkpoint {
  readonly #database: Database;
  readonly #stream: string;
  readonly #target: TableName;
  #saved: Saved | undefined;

  constructor(database: Database, stream: string, target: TableName) {
    this.#database = database;
    this.#stream = stream;
    this.#target = target;
  }

  /** Gives the place at which to resume, or undefined for the stream's start. */
  async load(): Promise<Position | undefined> {
    const sql = 'SELECT checkpoint FROM plant_exports WHERE stream = $1';
    const [row] = await this.#database.query<{ checkpoint: Saved }>(sql, [this.#stream]);
    if (row && row.checkpoint?.version !== VERSION) {
      const fault = `${this.#database.label}: the checkpoint of ${this.#stream} is damaged, or from a later release`;
      throw new DatabaseError(`${fault}. Upgrade reactive-nats, or delete its row in plant_exports.`, false);
    }
    this.#saved = row?.checkpoint;
    return structuredClone(this.#saved?.position);
  }

  /** Moves on to `position`, in one transaction with `write`. Rejects with {@link Overtaken}. */
  advance(position: Position, write: (generation: string) => Promise<void>): Promise<void> {
    const generation = this.#saved?.generation ?? randomUUID();
    return this.#swap({ version: VERSION, generation, position }, () => write(generation));
  }

  /** Goes back to the stream's start, in a new generation. Rejects with {@link Overtaken}. */
  reset(): Promise<void> {
    return this.#swap({ version: VERSION, generation: randomUUID() });
  }

  async #swap(next: Saved, write?: () => Promise<void>): Promise<void> {
    const [sql, last] = this.#saved
      ? [
          'UPDATE plant_exports SET checkpoint = $2, updated_at = now() WHERE stream = $1 AND checkpoint = $3',
          this.#saved,
        ]
      : [
          'INSERT INTO plant_exports (stream, checkpoint, target) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING',
          this.#target,
        ];
    await this.#database.transaction(async () => {
      // This comes first, so that the row's lock makes a rival wait before it has written anything.
      const moved = await this.#database.query(`${sql} RETURNING stream`, [this.#stream, next, last]);
      if (!moved.length) throw new Overtaken();
      await write?.();
    });
    this.#saved = next;
  }
}
