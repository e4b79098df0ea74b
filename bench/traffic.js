// What the load process sends, as a function of a message's number, so that the receiver can check what arrived.

export const EPOCH = 1_700_000_000_000;
export const HEADERS = { 'Content-Type': 'application/octet-stream', 'Trace-Id': '4bf92f3577b34da6a3ce929d0e0e4736' };

export const subjectOf = (n, subjects) => `plant.line${(n % subjects) % 7}.tag${n % subjects}`;
export const valueOf = (n) => n % 251;

/** Each tag reads once a second. With `disorder`, times stray by up to that many milliseconds. */
export function readingOf(n, { subjects, disorder = 1 }) {
  const timestamp = EPOCH + Math.floor((n * 1000) / subjects) - ((n * 7919) % disorder);
  return `{"timestamp":${timestamp},"value":${valueOf(n)}.25,"quality":192}`;
}

/** The sum of `of(n)` over the first `count` messages. */
export function sumOf(count, of) {
  let sum = 0;
  for (let n = 0; n < count; n++) sum += of(n);
  return sum;
}

export function expectEqual(what, actual, expected) {
  if (actual !== expected) throw new Error(`${what}: expected ${expected}, found ${actual}`);
}
