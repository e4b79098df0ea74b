// npm run bench -- [FILTER] [--pairs N] [--json]. The method is in docs/performance.md.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import { durables } from './durable.js';
import { storeEvents } from './events.js';
import { comparisons, growths } from './jobs.js';
import { recoveries } from './recoveries.js';
import { describe, median, typical } from './report.js';
import { stores } from './stores.js';

const RUN_TIMEOUT = 120_000;
const CONTROL = 'control: the official client against itself';

const options = { json: { type: 'boolean' }, pairs: { type: 'string', default: '5' } };
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const pairs = Number(flags.pairs);
const chosen = (jobs) =>
  Object.entries(jobs).filter(([name]) => name.toLowerCase().includes(positionals.join(' ').toLowerCase()));
const compared = { ...comparisons, [CONTROL]: comparisons['receive 16 B'] };
const everything = { ...compared, ...growths, ...recoveries, ...stores, ...durables };
if (!chosen(everything).length || !(pairs >= 1)) {
  console.error(
    `Usage: npm run bench -- [FILTER] [--pairs N] [--json]\nJobs:\n  ${Object.keys(everything).join('\n  ')}`,
  );
  process.exit(2);
}

const server = await startServer({ jetstream: true, websocket: true });
const nats = await connect({ servers: server.url });
await jetstream(nats).streams.add({ name: 'SINK', subjects: ['sink'], storage: 'memory', max_msgs: 10_000 });
if (chosen(everything).some(([name]) => name.includes('replay'))) await storeEvents(nats, 1e6, 'memory');
await nats.close();
const load = fork(new URL('load.js', import.meta.url), [server.url]);
await once(load, 'message');

async function run(side, job) {
  const order = { side, job, url: job.websocket ? server.wsUrl : server.url, monitorUrl: server.monitorUrl };
  const execArgv = [...process.execArgv, '--expose-gc'];
  const child = fork(new URL('side.js', import.meta.url), [JSON.stringify(order)], { execArgv, timeout: RUN_TIMEOUT });
  let result;
  child.on('message', (message) => (result = message));
  const [code] = await once(child, 'close');
  if (code !== 0 || !result) throw new Error(`The ${side} side failed or timed out at ${JSON.stringify(job)}.`);
  return result;
}

/** Runs two things in turn, `pairs` times. Which goes first alternates, so that drift favours neither. */
async function inPairs(...sides) {
  const runs = [[], []];
  for (let pair = 0; pair < pairs; pair++) {
    for (const index of pair % 2 ? [1, 0] : [0, 1]) runs[index].push(await sides[index]());
  }
  return runs;
}

const machine = `Node ${process.versions.node}, nats-server ${server.version}, ${cpus().length} cores of ${cpus()[0].model}`;
const results = [];
const report = (result) => (flags.json ? results.push(result) : console.log(describe(result)));
if (!flags.json) console.log(`${machine}. Ratios are the official client's CPU time over ours.\n`);

for (const [name, job] of chosen(compared)) {
  const [official, ours] = await inPairs(
    () => run('official', job),
    () => run(name === CONTROL ? 'official' : 'ours', job),
  );
  const ratios = official.map(({ cpu }, pair) => cpu / ours[pair].cpu);
  const target = name === CONTROL ? undefined : (job.target ?? 1);
  const spread = [Math.min(...ratios), Math.max(...ratios)];
  report({
    name,
    ratio: median(ratios),
    spread,
    target,
    official: typical(official),
    ours: typical(ours),
    latency: job.width === 1,
  });
}
for (const [name, jobs] of chosen(growths)) {
  const [small, large] = (await inPairs(...jobs.map((job) => () => run('ours', job)))).map(typical);
  report({ name, small, large });
}
load.disconnect();
await once(load, 'exit');
await server.stop();
for (const [name, measure] of chosen({ ...recoveries, ...stores })) report({ name, times: await measure() });
for (const [name, measure] of chosen(durables)) report({ name, figures: await measure() });
if (flags.json) console.log(JSON.stringify({ machine, results }, undefined, 2));
