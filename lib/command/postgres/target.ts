import type { StreamMessage } from '../../jetstream/inner.js';
import type { Notes } from '../notes.js';
import type { Database } from './database.js';
import type { TableName } from './schema.js';

/** How the results of one kind of job get into their table. */
export interface Target {
  readonly table: TableName;
  stream(job: string): string;
  filter?(job: string): string;
  createBatch(job: string, notes: Notes): Batch;
}

/** Gathers the rows of the next transaction from a stream's messages. */
export interface Batch {
  /** Returns whether a later read can begin after this message. Only then may it add rows. */
  add(message: StreamMessage): boolean;
  readonly rows: number;
  /** Writes the rows, and empties the batch. */
  write(database: Database, generation: string): Promise<void>;
}
