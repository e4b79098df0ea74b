import type { StreamConfig } from '../../jetstream/inner.js';

/** Whether some subject matches both patterns. */
export function overlap(first: string, second: string): boolean {
  const [a, b] = [first.split('.'), second.split('.')];
  for (let at = 0; at < Math.min(a.length, b.length); at++) {
    if (a[at] === '>' || b[at] === '>') return true;
    if (a[at] !== b[at] && a[at] !== '*' && b[at] !== '*') return false;
  }
  return a.length === b.length;
}

/** Those of `wanted` on which the stream can get no message. Of one that copies or renames messages, none is known. */
export function untakenSubjects(config: StreamConfig, wanted: string[]): string[] {
  if (config.mirror || config.sources?.length || config.subject_transform) return [];
  return wanted.filter((pattern) => !config.subjects?.some((taken) => overlap(pattern, taken)));
}
