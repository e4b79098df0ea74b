// npm run test:faults -- [--seed N] [--faults N]. docs/faults.md tells the method.
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runBucketWorkloads } from './bucket-workloads.js';
import { check, mishapsIn } from './check.js';
import { runCoreWorkloads } from './core-workloads.js';
import { figuresOf } from './figures.js';
import { openHistory } from './history.js';
import { playRound } from './inject.js';
import { leftovers, usageAtRest } from './resources.js';
import { startRig } from './rig.js';
import { scheduleOf } from './schedule.js';
import { createStage } from './stage.js';
import { runStreamWorkloads } from './stream-workloads.js';
import { waitFor } from './wait-for.js';
import { recordWitness } from './witness.js';

const { values } = parseArgs({ options: { seed: { type: 'string' }, faults: { type: 'string' } } });
const [seed, faults] = [Number(values.seed ?? randomInt(1e6)), Number(values.faults ?? 200)];
if (!Number.isSafeInteger(seed) || !Number.isSafeInteger(faults) || faults < 1) {
  console.error('Usage: npm run test:faults -- [--seed WHOLE_NUMBER] [--faults COUNT]');
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), 'nats-faults-'));
const { record, read } = openHistory(join(folder, 'history.jsonl'));
for (const event of ['unhandledRejection', 'uncaughtException']) {
  process.on(event, (error) => record({ type: 'unhandled', error: String(error?.stack ?? error) }));
}
const seconds = () => `${Math.round(process.uptime())} s`;

async function play(rig, stage, rounds) {
  runCoreWorkloads(stage, rig.clients);
  runStreamWorkloads(stage, rig.clients);
  const bucket = runBucketWorkloads(stage, rig.clients);
  async function rest() {
    await stage.rest();
    record({ type: 'rest', usage: await usageAtRest(Object.values(rig.clients)) });
  }

  // Memory is first read when the code has been through some faults, and is compiled.
  const warmUp = Math.floor(rounds.length / 5) || rounds.length - 1;
  await rig.whole();
  for (const [index, round] of rounds.entries()) {
    await stage.progress();
    if (index === warmUp) await rest().then(() => stage.progress());
    await playRound(rig, round, record);
    const healed = Date.now();
    await stage.progress();
    record({ type: 'round', recovery: Date.now() - healed });
    console.log(`${seconds().padStart(6)}  ${index + 1}/${rounds.length}  ${round.node.kind}: ${round.node.target}`);
  }
  await rest();

  // Changes come in order, so a snapshot that has the last one should have them all.
  await waitFor('the last write', () => bucket.put('last', true));
  await waitFor('the snapshot to show the last write', () => bucket.snapshot().has('last'));
  record({ type: 'snapshot', values: Object.fromEntries(bucket.snapshot()) });
  await recordWitness(rig, record);
}

const rig = await startRig(seed).catch((error) => (console.error(error), process.exit(1)));
console.log(`Seed ${seed}, nats-server ${rig.nodes[0].version}, Node ${process.versions.node}`);
const stage = createStage(record);
const stoppage = await play(rig, stage, scheduleOf(seed, faults)).catch((error) => error);
// What the official client reads helps to tell who is at fault for a run that stopped, too.
if (stoppage) await recordWitness(rig, record).catch(console.error);
rig.nodes.forEach((node, index) => writeFileSync(join(folder, `n${index + 1}.log`), node.log));
stage.stop();
await rig.stop();
record({ type: 'left', handles: await leftovers() });

const history = read();
const findings = stoppage ? [`the run stopped: ${stoppage.message}`, ...mishapsIn(history)] : check(history);
console.log(`\n${figuresOf(history)}\n`);
for (const finding of findings) console.log(`FAILED: ${finding}`);
if (findings.length) console.log(`\nRepeat with --seed ${seed} --faults ${faults}. History and logs: ${folder}`);
else console.log(`Passed in ${seconds()}.`);
if (!findings.length) rmSync(folder, { recursive: true });
process.exit(findings.length ? 1 : 0);
