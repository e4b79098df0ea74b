import { createHash } from 'node:crypto';

/** A short digest of plain data, as the version of a job. Jobs have stored it, so its form must stay. */
export function digestOf(data: unknown): string {
  return createHash('sha256').update(JSON.stringify(data)).digest('hex').slice(0, 16);
}
