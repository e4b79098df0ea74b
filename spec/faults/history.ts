import { appendFileSync, readFileSync } from 'node:fs';

/** Records go to a file of JSON lines, so that they do not count as the clients' memory. */
export function openHistory(file) {
  const began = Date.now();
  let lines = [];
  const flush = () => {
    appendFileSync(file, lines.join(''));
    lines = [];
  };
  return {
    record(entry) {
      if (lines.push(`${JSON.stringify({ at: Date.now() - began, ...entry })}\n`) >= 200) flush();
    },
    read() {
      flush();
      return readFileSync(file, 'utf8')
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));
    },
  };
}
