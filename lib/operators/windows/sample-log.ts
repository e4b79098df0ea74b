/** How many places a sample is moved on arrival. One that belongs further back leaves the job to a sort. */
const NEAR = 16;
/** How many unsorted samples a search goes through one by one, before it sorts them. */
const MAX_UNSORTED = 256;

/**
 * Samples of one tag, which are put in order of time when they are needed. Equal times keep their order of arrival.
 * A value is a finite number, `BAD` or `NO_NUMBER`, so that V8 stores the pairs unboxed.
 */
export interface SampleLog {
  /** A time, then its value, and so on. The array keeps its room when samples leave. */
  pairs: number[];
  /** For each sample, its value as it was sent, if that was no plain number. Missing until there is such a one. */
  sent: unknown[] | undefined;
  length: number;
  /** How many samples at the front are in order. */
  sorted: number;
}

export function createLog(): SampleLog {
  return { pairs: [], sent: undefined, length: 0, sorted: 0 };
}

export function append(log: SampleLog, time: number, value: number, sent: unknown): void {
  const { pairs, length } = log;
  let at = 2 * length;
  if (at === pairs.length) pairs.push(time, value);
  if (sent !== undefined) log.sent ??= Array.from({ length });
  log.sent?.push(sent);
  const reach = log.sent ? 2 : 2 * NEAR;
  if (log.sorted === length && (at < reach || time >= pairs[at - reach])) {
    for (; at > 0 && time < pairs[at - 2]; at -= 2) {
      pairs[at] = pairs[at - 2];
      pairs[at + 1] = pairs[at - 1];
    }
    log.sorted++;
  }
  pairs[at] = time;
  pairs[at + 1] = value;
  log.length++;
}

/** Puts the log in order, and returns how many of its samples lie before `time`. */
export function countBefore(log: SampleLog, time: number): number {
  if (log.sorted < log.length) sort(log);
  return search(log, time);
}

/** The time of a sample, or Infinity past the last one. */
export function timeAt(log: SampleLog, place: number): number {
  return place < log.length ? log.pairs[2 * place] : Infinity;
}

/** Visits the samples of one time. */
export function forEachAt(log: SampleLog, time: number, visit: (value: number, sent: unknown) => void): void {
  if (log.length - log.sorted > MAX_UNSORTED) sort(log);
  for (let place = search(log, time); place < log.length; place++) {
    if (log.pairs[2 * place] !== time) place = Math.max(place, log.sorted - 1);
    else visit(log.pairs[2 * place + 1], log.sent?.[place]);
  }
}

/** Removes samples from the front of a log that is in order. */
export function dropFirst(log: SampleLog, count: number): void {
  if (!count) return;
  const { pairs } = log;
  log.sorted = log.length -= count;
  for (let at = 0; at < 2 * log.length; at++) pairs[at] = pairs[at + 2 * count];
  log.sent?.splice(0, count);
  // The room that a burst took is given back.
  const room = 4 * log.length + NEAR;
  if (pairs.length > 4 * room) pairs.length = room;
}

function search({ pairs, sorted }: SampleLog, time: number): number {
  let low = 0;
  let high = sorted;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (pairs[2 * middle] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Sorts from the first place that an unsorted sample belongs in. */
function sort(log: SampleLog): void {
  let earliest = Infinity;
  for (let place = log.sorted; place < log.length; place++) earliest = Math.min(earliest, log.pairs[2 * place]);
  const first = search(log, earliest);
  const pairs = log.pairs.slice(2 * first, 2 * log.length);
  const sent = log.sent?.slice(first);
  const order: number[] = [];
  for (let place = 0; place < log.length - first; place++) order.push(place);
  order.sort((a, b) => (pairs[2 * a] < pairs[2 * b] ? -1 : pairs[2 * a] > pairs[2 * b] ? 1 : 0));
  order.forEach((from, place) => {
    log.pairs[2 * (first + place)] = pairs[2 * from];
    log.pairs[2 * (first + place) + 1] = pairs[2 * from + 1];
    if (sent) log.sent![first + place] = sent[from];
  });
  log.sorted = log.length;
}
