import { checkCallback, checkOption } from '../../errors/checks.js';
import type { Api } from '../../jetstream/inner.js';
import { RebirthRequests } from '../../readings/sparkplug/rebirth-requests.js';
import { unitPieces } from '../format/tag-units.js';
import type { ReadingJobOptions } from '../historian-types.js';
import type { Job, Output, Term } from '../runner/job.js';
import { runSettings, sourcePlan } from '../runner/run-settings.js';
import { MessageReader } from './message-reader.js';
import { ReadingMachine, type ReadingStage } from './reading-machine.js';
import type { TagPlan } from './tag-plan.js';

/** What differs between windows, runs and alarms. */
interface ReadingKind<Result, Stored> extends Pick<Job<Result, Stored>, 'kind' | 'shape' | 'fixed' | 'output'> {
  createStage(reader: MessageReader, term: Term): ReadingStage<Result>;
}

/** A job that computes on readings. All such jobs get the same readings from the same options. Throws for bad ones. */
export function readingJob<Result, Stored>(
  api: Api,
  options: ReadingJobOptions,
  tags: TagPlan,
  { kind, shape, fixed, output, createStage }: ReadingKind<Result, Stored>,
): Job<Result, Stored> {
  const { stream, filter, format, onError, onMessage, rebirth = false } = options;
  const plan = sourcePlan(stream, filter);
  const isFormat = typeof format?.read === 'function' && typeof format.name === 'string';
  checkOption(isFormat, 'format', 'a format, such as litmus() or fields()', format);
  checkCallback('onError', onError);
  checkCallback('onMessage', onMessage);
  checkOption(typeof rebirth === 'boolean', 'rebirth', 'true or false', rebirth);
  const settings = runSettings(options);

  return {
    kind,
    shape: { stream, filter: plan.filters, version: settings.version, format: format.name, ...tags.shape, ...shape },
    fixed: ['stream', ...fixed],
    plan,
    settings,
    output: tags.isUsed ? withUnits(output, tags) : output,
    createMachine(term) {
      const { change } = term;
      const rebirths = rebirth ? rebirthRequests(api, term) : undefined;
      const savedBy = change?.from.format as string | undefined;
      const reader = new MessageReader(format, { onError, rebirths, savedBy });
      return new ReadingMachine({ reader, tags, onMessage, stage: createStage(reader, term), evolves: !!change });
    },
  };
}

/** Requests wait until the job is live, since the birth that an old message lacks may be further on in the stream. */
function rebirthRequests({ connection }: Api, { life, isLive }: Term): RebirthRequests {
  const requests = new RebirthRequests(connection, { allowed: () => isLive() && connection.online });
  life.add(() => requests.close());
  return requests;
}

/** Each worker stores the units when it takes over. They change no result, so they are no part of the job's shape. */
function withUnits<Result, Stored>(output: Output<Result, Stored>, tags: TagPlan): Output<Result, Stored> {
  return {
    ...output,
    async takeOver(parts) {
      const { appender } = parts.lease;
      for (const piece of unitPieces(tags.units, appender.partSize)) await appender.append(piece);
      return output.takeOver(parts);
    },
  };
}
