// Finds or creates a job's two streams. The state is created first, and is written to only when both exist. So results
// without a state, or a state with a record and no results, cannot come from a crash or from two workers that start at once.
// All kinds of job name their state alike, so whose it is must be settled before results are created or found missing.
import { nuid } from 'nuid';
import type { Subscription } from 'rxjs';
import { NatsError } from '../../errors/nats-error.js';
import {
  ensureStream,
  hasErrCode,
  JetStreamError,
  leaderView,
  MAX_BYTES_REQUIRED,
  nullOn,
  updateStream,
  type StreamConfig,
  type StreamInfo,
} from '../../jetstream/inner.js';
import { NANOS_PER_MS } from '../../protocol/nanos.js';
import * as layout from '../format/layout.js';
import type { JobStream } from '../format/layout.js';
import { retried, type Context } from '../steps.js';
import { checkKind } from './claim.js';
import type { Job } from './job.js';
import { readRecord } from './lease.js';
import type { RunSettings } from './run-settings.js';

/** With this limit, one message can be asked for across a leaf link. */
const MAX_MESSAGE = layout.PART_SIZE + layout.HEADER_ROOM;

export interface JobStreams {
  readonly source: StreamInfo;
  readonly state: JobStream;
  readonly output: JobStream;
}

export async function openStreams(context: Context, job: Job, isFirst: boolean): Promise<JobStreams> {
  const { api, name } = context;
  const { settings } = job;
  const view = (stream: string, scope: Subscription) => leaderView(api, stream, scope, { mayBeNew: true });
  const look = (stream: string) => retried(context, (scope) => view(stream, scope).catch(nullOn('STREAM_NOT_FOUND')));
  /** For a stream that must be there. A cluster that is making it, or is recovering, may miss it for a moment. */
  const insist = (stream: string) => retried(context, (scope) => view(stream, scope)).catch(nullOn('STREAM_NOT_FOUND'));
  const outputName = job.output.streamName(name);
  const stateName = layout.stateStream(name);
  const source = await retried(context, (scope) => view(job.plan.stream, scope), isFirst);
  const shared = { storage: 'file', discard: 'new', max_msg_size: MAX_MESSAGE } as const;

  let output = await look(outputName);
  let state = await (output ? insist(stateName) : look(stateName));
  if (output && !state) throw layout.cannotResume(name, `there is a stream ${outputName}, but no ${stateName}`);
  state ??= await create(context, isFirst, {
    ...shared,
    name: stateName,
    description: layout.stateDescription(job.kind),
    subjects: [`${layout.statePrefix(name, nuid.next())}.>`],
    num_replicas: settings.replicas ?? source.config.num_replicas,
    max_msgs_per_subject: 1,
  });
  const id = layout.idOf(name, state);
  if (!id) throw layout.cannotResume(name, `the stream ${stateName} was not made by recordWindows`);

  const stateStream = { name: stateName, prefix: layout.statePrefix(name, id), info: state };
  if (!state.state.last_seq) checkKind(name, layout.reservedKind(state) ?? job.kind, job.kind);
  // With both streams there, nothing is created, and the claim checks the record's kind.
  else if (!output) checkKind(name, (await readRecord(context, stateStream)).kind, job.kind);

  if (state.state.last_seq) output ??= await insist(outputName);
  if (state.state.last_seq && !output) {
    const fault = `The job ${name} cannot resume: its stream ${outputName} is gone`;
    throw new NatsError('BAD_RESUME', `${fault}. Delete ${stateName} too, to begin again, or record under a new name.`);
  }
  const prefix = job.output.prefix(name, id);
  output ??= await create(context, isFirst, {
    ...shared,
    name: outputName,
    subjects: [`${prefix}.>`],
    num_replicas: state.config.num_replicas,
    max_age: nanosOfAge(settings.maxAge ?? Infinity),
    ...((await canCompress(context, state)) && { compression: 's2' }),
  });
  if (!output.config.subjects?.includes(`${prefix}.>`)) {
    throw layout.cannotResume(name, `the stream ${outputName} does not belong to the state in ${stateName}`);
  }
  return {
    source,
    state: stateStream,
    output: { name: outputName, prefix, info: output },
  };
}

/** Another worker may be first, and its stream is then taken. */
async function create(context: Context, isFirst: boolean, config: StreamConfig): Promise<StreamInfo> {
  const stream = { api: context.api, name: config.name };
  try {
    return await retried(
      context,
      (scope) =>
        ensureStream(
          stream,
          () => true,
          () => config,
          scope,
        ),
      isFirst,
    );
  } catch (error) {
    if (!hasErrCode(error, MAX_BYTES_REQUIRED)) throw error;
    const fault = `The stream ${config.name} cannot be created, because this account requires max_bytes`;
    const fix = `Add it yourself, with max_bytes and this configuration, and start the job again: ${JSON.stringify(config)}`;
    throw new JetStreamError(error.code, `${fault}. ${fix}`, error.err_code, error.status);
  }
}

/** Compression came with 2.10, as did the time in a stream's info. */
async function canCompress({ api }: Context, info: StreamInfo): Promise<boolean> {
  return !!info.ts && (await api.isAtLeast(10));
}

/** For a stream that an earlier release created. A user who may not update it continues without compression. */
export async function compressOutput(context: Context, { name, info }: JobStream): Promise<void> {
  if (info.config.compression === 's2' || !(await canCompress(context, info))) return;
  await updateStream(context.api, name, { compression: 's2' }).catch(() => {});
}

function nanosOfAge(maxAge: number): number {
  return maxAge === Infinity ? 0 : Math.round(maxAge) * NANOS_PER_MS;
}

/** Gives the streams the `replicas` and `maxAge` of this run, where it names them. */
export async function applyLimits(context: Context, streams: JobStreams, settings: RunSettings): Promise<void> {
  const { replicas, maxAge } = settings;
  for (const { name, info } of [streams.state, streams.output]) {
    const changes: Partial<StreamConfig> = {};
    if (replicas && replicas !== info.config.num_replicas) changes.num_replicas = replicas;
    if (maxAge && name === streams.output.name && nanosOfAge(maxAge) !== info.config.max_age) {
      changes.max_age = nanosOfAge(maxAge);
      // The server picks one that fits the new age.
      changes.duplicate_window = 0;
    }
    if (Object.keys(changes).length) await retried(context, () => updateStream(context.api, name, changes));
  }
}
