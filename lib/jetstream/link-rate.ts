// How many bytes may be in flight in one direction: what the link carries in `QUEUE_TIME`. Pulls and uploads both
// start small, and correct that by the rate that they see.

const KIB = 1024;
const MIB = 1024 * KIB;
/** Milliseconds, and well under the default timeout of a request. */
export const QUEUE_TIME = 2000;
export const FIRST_SIZE = 64 * KIB;
const LEAST_SIZE = 32 * KIB;
/** Well under the 64 MiB at which a server cuts off a slow client or leaf node. */
const MOST_SIZE = 32 * MIB;
/** A burst can pass faster than the link's rate, so the size grows to at most this many times what was seen. */
const GROWTH = 8;

/** The size that follows `size`, after `arrived` bytes have crossed the link in `elapsed` milliseconds. */
export function resize(size: number, arrived: number, elapsed: number, hadBacklog: boolean): number {
  const fitting = (arrived / elapsed) * QUEUE_TIME;
  if (fitting > size) return Math.max(size, Math.min(fitting, arrived * GROWTH, MOST_SIZE));
  // What was quick, or had no backlog, may have carried less than the link can.
  return hadBacklog && elapsed > QUEUE_TIME / 2 ? Math.max(fitting, LEAST_SIZE) : size;
}
