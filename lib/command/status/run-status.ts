// The command `status`: what `listJobs` gives, as a table or as JSON.
import { listJobs, type JobInfo } from '../../historian/index.js';
import { jetstream } from '../../jetstream/index.js';
import { alignColumns } from '../columns.js';
import { clientOptions, withClient } from '../connection.js';
import { printable } from '../printable.js';
import type { Run } from '../run.js';
import { writeOut } from '../standard-output.js';
import type { StatusOptions } from './arguments.js';

const HEADINGS = ['job', 'kind', 'source', 'worker', 'pending', 'stored up to', 'size', 'tags'];
const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];

function sizeOf(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), UNITS.length - 1);
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${UNITS[power]}`;
}

function rowOf({ name, kind, source, worker, pending, newest, bytes, tags }: JobInfo): string[] {
  const upTo = newest ? new Date(newest.end).toISOString().replace('.000', '') : '-';
  return [name, kind, source, worker ?? 'none', String(pending ?? 'unknown'), upTo, sizeOf(bytes), String(tags.length)];
}

export async function runStatus(options: StatusOptions, { notes, folder }: Run): Promise<void> {
  await withClient({ ...clientOptions(options, process.env, folder), name: 'status' }, notes, async (nats) => {
    const jobs = await listJobs(jetstream(nats, { domain: options.domain }));
    if (options.json) writeOut(`${printable(JSON.stringify(jobs))}\n`);
    else if (jobs.length) writeOut(`${alignColumns([HEADINGS, ...jobs.map(rowOf)]).join('\n')}\n`);
    else notes.say('There is no job. One in another account or JetStream domain needs that login, or --domain.');
    for (const { name, error } of jobs) if (error) notes.say(`${name}: ${error}`);
  });
}
