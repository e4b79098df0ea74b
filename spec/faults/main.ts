// npm run test:faults -- [--edge] [--seed N] [--faults N]. docs/faults.md tells the method.
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { check, mishapsIn } from './check.js';
import { figuresOf } from './figures.js';
import { openHistory } from './history.js';
import { run } from './run.js';

function readArguments() {
  const options = { edge: { type: 'boolean' }, seed: { type: 'string' }, faults: { type: 'string' } };
  try {
    const { values } = parseArgs({ options });
    const seed = Number(values.seed ?? randomInt(1e6));
    const faults = Number(values.faults ?? 200);
    const isValid = Number.isSafeInteger(seed) && Number.isSafeInteger(faults) && faults >= 1;
    if (isValid) return { edge: values.edge, seed, faults };
  } catch (error) {
    console.error(error.message);
  }
  console.error('Usage: npm run test:faults -- [--edge] [--seed WHOLE_NUMBER] [--faults COUNT]');
  process.exit(2);
}

if (process.platform === 'win32') {
  console.log('Skipped: the faults need POSIX signals, which Windows lacks.');
  process.exit(0);
}

const { edge, seed, faults } = readArguments();
const folder = mkdtempSync(join(tmpdir(), 'nats-faults-'));
const { record, read } = openHistory(join(folder, 'history.jsonl'));
for (const event of ['unhandledRejection', 'uncaughtException']) {
  process.on(event, (error) => record({ type: 'unhandled', error: String(error?.stack ?? error) }));
}

const stoppages = await run({ edge, seed, faults, folder, record }).catch((error) => {
  console.error(error);
  process.exit(1);
});

// A run that stopped has unfinished work, of which the checks would say that it was lost.
const history = await read();
const findings = stoppages.length ? [...stoppages, ...mishapsIn(history)] : check(history);
console.log(`\n${figuresOf(history)}\n`);
for (const finding of findings) console.log(`FAILED: ${finding}`);
if (findings.length) {
  console.log(`\nRepeat with ${edge ? '--edge ' : ''}--seed ${seed} --faults ${faults}. History and logs: ${folder}`);
} else {
  console.log(`Passed in ${Math.round(process.uptime())} s.`);
  rmSync(folder, { recursive: true });
}
process.exit(findings.length ? 1 : 0);
