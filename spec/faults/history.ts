import { appendFileSync, createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';

const BATCH = 200;

/** Records go to a file of JSON lines, so that they do not count as the clients' memory. */
export function openHistory(file) {
  const began = Date.now();
  let lines = [];
  function flush() {
    appendFileSync(file, lines.join(''));
    lines = [];
  }
  return {
    record(entry) {
      lines.push(`${JSON.stringify({ at: Date.now() - began, ...entry })}\n`);
      if (lines.length >= BATCH) flush();
    },
    /** Reads line by line: the file of a long run has millions. */
    async read() {
      flush();
      const history = [];
      for await (const line of createInterface({ input: createReadStream(file) })) history.push(JSON.parse(line));
      return history;
    },
  };
}

/** `all(type, by?)` gives the records of a type, in order. */
export function selector(history) {
  const byType = new Map();
  for (const record of history) {
    if (!byType.has(record.type)) byType.set(record.type, []);
    byType.get(record.type).push(record);
  }
  return (type, by) => (byType.get(type) ?? []).filter((record) => !by || record.by === by);
}
