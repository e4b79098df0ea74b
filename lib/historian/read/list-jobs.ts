import { lastValueFrom, Subscription, toArray } from 'rxjs';
import type { NatsClient } from '../../client/client-api.js';
import { messageOf, NatsError } from '../../errors/nats-error.js';
import { apiOf, pause, type Api, type JetStream, type StreamInfo } from '../../jetstream/inner.js';
import { idOf, statePrefix, stateStream } from '../format/layout.js';
import type { JobInfo } from '../historian-types.js';
import { jobFacts } from './job-facts.js';

/** How many jobs are looked at together. */
const AT_ONCE = 8;

/**
 * Lists every job in the account, in order of name. It reads only what the jobs have stored, so it needs no worker.
 *
 * A running job's facts are up to a second old. A job that cannot be read is listed with `error`, and with what is known
 * of it. It rejects if JetStream does not answer.
 *
 * @example
 * for (const { name, worker, pending } of await listJobs(js)) console.log(name, worker ?? 'stopped', pending);
 */
export async function listJobs(js: JetStream | NatsClient): Promise<JobInfo[]> {
  const api = apiOf(js);
  const found$ = api.list<StreamInfo>('STREAM.LIST', 'streams', { subject: `${statePrefix('*', '*')}.record` });
  const nameOf = ({ config }: StreamInfo) => config.name.slice(stateStream('').length);
  // A job that is being created has no record yet.
  const states = (await lastValueFrom(found$.pipe(toArray())))
    .filter((info) => info.config.name === stateStream(nameOf(info)) && idOf(nameOf(info), info) && info.state.last_seq)
    .sort((a, b) => (a.config.name < b.config.name ? -1 : 1));

  const jobs: JobInfo[] = [];
  for (let at = 0; at < states.length; at += AT_ONCE) {
    jobs.push(...(await Promise.all(states.slice(at, at + AT_ONCE).map((info) => describe(api, nameOf(info), info)))));
  }
  return jobs.map((job) => (job.kind === 'rollup' ? withUnitsOfSource(job, jobs) : job));
}

async function describe(api: Api, name: string, state: StreamInfo): Promise<JobInfo> {
  const { bytes } = state.state;
  let job: JobInfo = { name, kind: 'unknown', source: '', worker: null, pending: null, newest: null, bytes, tags: [] };
  const life = new Subscription();
  const facts = jobFacts({ api, name, life }, state);
  // The historian's reads retry without limit, so each step is given the API's timeout.
  const timedOut = () =>
    pause(api, api.timeout, life).then(() => {
      throw new NatsError('TIMEOUT', `The streams of the job ${name} did not answer within ${api.timeout} ms.`);
    });
  try {
    for (;;) {
      const { done, value } = await Promise.race([facts.next(), timedOut()]);
      if (done) return job;
      job = { ...job, ...value };
    }
  } catch (error) {
    return { ...job, error: messageOf(error) };
  } finally {
    life.unsubscribe();
  }
}

/** A roll-up has the units of the job at the start of its chain. */
function withUnitsOfSource(rollup: JobInfo, jobs: readonly JobInfo[]): JobInfo {
  let origin: JobInfo | undefined = rollup;
  for (let steps = 0; origin?.kind === 'rollup' && steps < jobs.length; steps++) {
    const source: string = origin.source;
    origin = jobs.find(({ name }) => name === source);
  }
  const tags = new Map([...rollup.tags, ...(origin?.tags ?? [])].map((tag) => [tag.name, tag]));
  return { ...rollup, tags: [...tags.values()] };
}
