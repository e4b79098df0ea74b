// The command `history NAME --postgres URL`.
import { hasCode, NatsError } from '../../errors/nats-error.js';
import { checkJobName } from '../../historian/format/layout.js';
import { jetstream } from '../../jetstream/index.js';
import { clientOptions, withClient } from '../connection.js';
import type { HistoryOptions } from '../history/arguments.js';
import type { Run } from '../run.js';
import { addressOf, type Address, type DatabaseError } from './database.js';
import { exportJobs } from './export-jobs.js';
import { ensureTables } from './schema.js';

/** A wrong login or a missing right ends the command at its start. One that follows may start before its database. */
async function checkDatabase(address: Address, follow: boolean): Promise<void> {
  const database = address.open('reactive-nats');
  try {
    await ensureTables(database);
  } catch (error) {
    if (!follow || !(error as DatabaseError).isTransient) throw error;
  } finally {
    database.close();
  }
}

export async function exportHistory(url: string, options: HistoryOptions, { notes, stop, folder }: Run): Promise<void> {
  const { name, follow = false, domain } = options;
  checkJobName(name);
  const client = { ...clientOptions(options, process.env, folder), name: `${name} to PostgreSQL` };
  await checkDatabase(await addressOf(url, '--postgres'), follow);
  try {
    await withClient(client, notes, (nats) =>
      exportJobs(jetstream(nats, { domain }), { url, jobs: [{ name }], follow, notes, stop }),
    );
  } catch (error) {
    if (!hasCode(error, 'STREAM_NOT_FOUND')) throw error;
    const advice = 'Check the name, the login and --domain, or run the job first';
    throw new NatsError('STREAM_NOT_FOUND', `Nothing is stored under ${name}. ${advice}.`, error);
  }
}
