import type { StreamConfig } from '../../jetstream/inner.js';
import { overlap } from '../../protocol/subjects.js';

/** Those of `wanted` on which the stream can get no message. Of one that copies or renames messages, none is known. */
export function untakenSubjects(config: StreamConfig, wanted: string[]): string[] {
  if (config.mirror || config.sources?.length || config.subject_transform) return [];
  return wanted.filter((pattern) => !config.subjects?.some((taken) => overlap(pattern, taken)));
}
