// `--check`: listens to the sources, and compares what they send with the tag list. It stores nothing.
import { takeUntil, tap } from 'rxjs';
import { messageOf } from '../../errors/nats-error.js';
import { jetstream } from '../../jetstream/index.js';
import type { ClientOptions, NatsClient } from '../../node.js';
import { readings, type Reading } from '../../readings/index.js';
import type { NodeFormat } from '../../readings/sparkplug/context.js';
import { RebirthRequests } from '../../readings/sparkplug/rebirth-requests.js';
import { matchesSubject } from '../../protocol/subjects.js';
import { withClient } from '../connection.js';
import { InputError, quote } from '../input-error.js';
import type { Run } from '../run.js';
import { writeOut } from '../standard-output.js';
import { whenStopped } from '../stopping.js';
import type { PlantOptions } from './arguments.js';
import { checkReport } from './check-report.js';
import { isNotice } from './job-monitor.js';
import { jobsOf } from './jobs.js';
import type { Plant } from './plant.js';
import { checkStoredJobs, noteShortKeeps } from './stored-jobs.js';

const MAX_TAGS = 100_000;

/** Returns the last reading of each tag that was seen. */
async function listen(nats: NatsClient, plant: Plant, options: PlantOptions, { notes, stop }: Run) {
  const heard = new Map<string, Reading>();
  const listed = new Set(plant.tagging.tags?.map(({ source }) => source));
  const quiet = new Set(plant.sources);
  const format: NodeFormat = plant.format;
  const state = format.initial!();
  const resumed = { ...format, initial: () => state };
  const rebirths = options.rebirth ? new RebirthRequests(nats) : undefined;

  const finished = nats
    .observe(plant.subjects)
    .pipe(
      takeUntil(whenStopped(stop, options.duration)),
      tap(({ subject }) => quiet.delete(plant.sources.find((pattern) => matchesSubject(pattern, subject))!)),
      readings(rebirths?.watch(resumed) ?? resumed, {
        onError: (error) => notes.often(isNotice(error) ? 'notices' : 'undecodable', () => error.message),
      }),
    )
    .forEach((reading) => {
      const { tag } = reading;
      if (heard.size < MAX_TAGS || heard.has(tag) || listed.has(tag)) heard.set(tag, reading);
      else notes.once('tags', `There are over ${MAX_TAGS} tags. Further ones that are not listed are left out.`);
    });
  const listening = nats.flush().then(() => {
    notes.say(`The file is valid. Listening on ${plant.subjects.join(', ')} for ${options.duration / 1000} s.`);
  });
  await Promise.all([finished, listening]).finally(() => rebirths?.close());

  for (const pattern of quiet) notes.say(`No message came on ${pattern}.`);
  const advice = options.rebirth ? 'It has not answered the request' : '--rebirth asks it for one';
  for (const [node] of format.nodesNeedingBirth!(state)) {
    notes.say(`The Sparkplug node ${quote(node)} names its tags in a birth, which was not received. ${advice}.`);
  }
  return heard;
}

/** A login that may only listen can still check the tags. */
async function compareWithJobs(nats: NatsClient, plant: Plant, options: PlantOptions, { notes }: Run): Promise<void> {
  const jobs = jobsOf(plant);
  noteShortKeeps(jobs, notes);
  try {
    await checkStoredJobs(jetstream(nats, { domain: options.domain }), jobs, options.acceptShorterKeep);
  } catch (error) {
    if (error instanceof InputError) throw error;
    notes.say(`The file could not be compared with the jobs on the server. ${messageOf(error)}`);
  }
}

export function checkPlant(plant: Plant, client: ClientOptions, options: PlantOptions, run: Run): Promise<void> {
  return withClient({ ...client, name: `${plant.name}-check` }, run.notes, async (nats) => {
    await compareWithJobs(nats, plant, options, run);
    writeOut(checkReport(plant, await listen(nats, plant, options, run)));
  });
}
