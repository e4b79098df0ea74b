// Compares a plant file with the jobs that the server has, before any job starts. A job that met a conflict by itself would
// be too late: the others would have taken the new file on by then, and so have ended the copy that runs the old one.
import { changesBetween, describeChanges, parseRecord } from '../../historian/format/job-record.js';
import { idOf, statePrefix, stateStream, windowsStream } from '../../historian/format/layout.js';
import type { JetStream } from '../../jetstream/index.js';
import { apiOf, getMessage, nullOn, streamInfo, type Api } from '../../jetstream/inner.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import { DAY } from '../flag-values.js';
import { InputError } from '../input-error.js';
import type { Notes } from '../notes.js';
import { NEW_NAME } from './job-failure.js';
import type { PlantJob } from './jobs.js';

const MINUTE = 60_000;
const UNITS = { day: DAY, hour: 60 * MINUTE, minute: MINUTE, second: 1000 };

function inWords(ms: number): string {
  const [unit, length] = Object.entries(UNITS).find(([, length]) => ms % length === 0) ?? ['second', 1000];
  return new Intl.NumberFormat('en', { style: 'unit', unit, unitDisplay: 'long' }).format(ms / length);
}

const infoOf = (api: Api, stream: string) => streamInfo(api, stream).catch(nullOn('STREAM_NOT_FOUND'));

async function recordOf(api: Api, name: string) {
  const state = await infoOf(api, stateStream(name));
  const id = state && idOf(name, state);
  if (!id) return undefined;
  const stored = await getMessage<Uint8Array>(api, stateStream(name), {
    last_by_subj: `${statePrefix(name, id)}.record`,
  });
  return stored && parseRecord(name, stored.data);
}

/** What the file changes, although a job cannot. */
async function fixedConflict(api: Api, { name, kind, fixed }: PlantJob): Promise<string | undefined> {
  const record = await recordOf(api, name);
  if (!record) return undefined;
  if (record.kind !== kind) return `The job ${name} stores ${record.kind}, and cannot store ${kind}. ${NEW_NAME}`;
  const changed = changesBetween(record.shape, fixed).filter((option) => option in fixed);
  if (!changed.length) return undefined;
  const fault = `The job ${name} cannot change: ${describeChanges(changed, record.shape, fixed)}`;
  return `${fault}. Revert that, or use a new name. ${NEW_NAME}`;
}

/** What a shorter `keep` would delete at once. One slip, such as 6m for 6mo, would otherwise cost years of history. */
async function keepConflict(api: Api, { name, keep }: PlantJob): Promise<string | undefined> {
  const output = keep && (await infoOf(api, windowsStream(name)));
  if (!output) return undefined;
  const { config, state, ts } = output;
  const kept = config.max_age ? Math.round(config.max_age / NANOS_PER_MS) : Infinity;
  const cutOff = (ts ? Date.parse(ts) : Date.now()) - keep;
  if (keep >= kept || !state.messages || Date.parse(state.first_ts) >= cutOff) return undefined;
  const fault = `A keep of ${inWords(keep)} would delete what the job ${name} stored before ${new Date(cutOff).toISOString()}`;
  return `${fault}. If you mean that, run once with --accept-shorter-keep.`;
}

/** Names each retention that is so short that its unit may be a slip. */
export function noteShortKeeps(jobs: readonly PlantJob[], notes: Notes): void {
  for (const { name, keep = Infinity } of jobs) {
    if (keep < 60 * MINUTE) notes.say(`The job ${name} keeps its results for only ${inWords(keep)}. A month is 1mo.`);
  }
}

/** Throws an `InputError` with every conflict. It changes nothing on the server. */
export async function checkStoredJobs(js: JetStream, jobs: readonly PlantJob[], acceptShorterKeep = false) {
  const api = apiOf(js);
  const checks = acceptShorterKeep ? [fixedConflict] : [fixedConflict, keepConflict];
  const conflicts = (await Promise.all(jobs.flatMap((job) => checks.map((check) => check(api, job))))).filter(Boolean);
  if (conflicts.length) throw new InputError(`${conflicts.join(' ')} Nothing has been changed.`);
}
