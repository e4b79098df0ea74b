import { NatsError } from '../../node.js';
import { InputError } from '../input-error.js';

export const NEW_NAME = 'In a plant file, a job gets a new name from name, or from its key under rollups or runs.';

const BY_OPTION: Partial<Record<string, string>> = {
  maxTags: 'windows.maxTags raises that limit, and windows.staleAfter forgets silent tags.',
  maxSamples: 'windows.maxSamples raises that limit, and a shorter windows.revise needs fewer.',
  acceptTrimmed: '--accept-trimmed skips those readings.',
};

function adviceFor({ code, option = '', isTakenOver }: NatsError & { option?: string; isTakenOver?: boolean }) {
  if (isTakenOver) return 'A copy of the command with another plant file or tag list has started.';
  return code === 'BAD_RESUME' || code === 'STREAM_RECREATED' ? NEW_NAME : BY_OPTION[option];
}

/**
 * The error of a job in the terms of a plant file. What will stop every further run too needs a person, so it becomes an
 * `InputError`, whose exit code tells a service not to try again.
 */
export function jobFailure(error: unknown, wasLive: boolean): unknown {
  const advice = error instanceof NatsError && adviceFor(error);
  if (!advice) return error;
  // Whether a loss that is met while live lasts, the next run shows before it has caught up.
  const mayPass = wasLive && (error.code === 'STREAM_RECREATED' || error.code === 'EVENTS_MISSED');
  return new (mayPass ? Error : InputError)(`${error.message} ${advice}`);
}
