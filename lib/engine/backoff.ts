const LONGEST_DELAY = 5000;

/**
 * Milliseconds to wait before try number `attempt`, from 1: none, then 100 doubling up to 5,000.
 * Up to half is taken off at random, so that clients which failed together do not return together.
 */
export function backoff(attempt: number): number {
  if (attempt < 2) return 0;
  return Math.min(LONGEST_DELAY, 100 * 2 ** (attempt - 2)) * (1 - Math.random() / 2);
}
