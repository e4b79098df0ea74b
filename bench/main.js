// npm run bench -- [FILTER...] [--all] [--list] [--pairs N] [--json | --markdown]. The method is in docs/performance.md.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { connect } from 'reactive-nats';
import { jetstream } from 'reactive-nats/jetstream';
import { startServer } from 'reactive-nats/testing';
import { durables } from './durable.js';
import { storeEvents, storeMessages } from './events.js';
import { histories } from './history.js';
import { comparisons, growths, inMemory, memories } from './jobs.js';
import { markdown } from './markdown.js';
import { programs } from './programs.js';
import { recoveries } from './recoveries.js';
import { describe, median, typical } from './report.js';
import { storeLoads } from './store-loads.js';
import { stores } from './stores.js';

const USAGE = 'Usage: npm run bench -- [FILTER...] [--all] [--list] [--pairs N] [--json | --markdown]';
const RUN_TIMEOUT = 120_000;

const options = {
  all: { type: 'boolean' },
  list: { type: 'boolean' },
  pairs: { type: 'string', default: '3' },
  json: { type: 'boolean' },
  markdown: { type: 'boolean' },
};
const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
const pairs = Number(flags.pairs);
const filters = positionals.map((filter) => filter.toLowerCase());
const chosen = (jobs) =>
  Object.entries(jobs).filter(([name, job]) =>
    filters.length ? filters.some((filter) => name.toLowerCase().includes(filter)) : flags.all || !job.extra,
  );
const everything = {
  ...comparisons,
  ...inMemory,
  ...programs,
  ...growths,
  ...memories,
  ...recoveries,
  ...stores,
  ...storeLoads,
  ...durables,
  ...histories,
};
if (flags.list || !chosen(everything).length || !(pairs >= 1) || (flags.json && flags.markdown)) {
  const names = Object.entries(everything).map(([name, job]) => (job.extra ? `${name} (--all)` : name));
  console.error(`${USAGE}\nJobs:\n  ${names.join('\n  ')}`);
  process.exit(flags.list ? 0 : 2);
}

/** How many stored events the chosen jobs replay. */
function eventsNeeded() {
  const jobs = chosen({ ...comparisons, ...memories }).flatMap(([, job]) => job.sizes ?? job);
  return Math.max(0, ...jobs.filter(({ workload }) => /replay/i.test(workload)).map(({ count }) => count));
}

const server = await startServer({ jetstream: true, websocket: true });
const nats = await connect({ servers: server.url });
await jetstream(nats).streams.add({ name: 'SINK', subjects: ['sink'], storage: 'memory', max_msgs: 10_000 });
await storeEvents(nats, eventsNeeded(), 'memory');
for (const [, job] of chosen(comparisons)) if (job.fromStream) await storeMessages(nats, job.format, job.count);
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

async function compare(...sides) {
  const [official, ours] = await inPairs(...sides);
  const ratios = official.map(({ cpu }, pair) => cpu / ours[pair].cpu);
  const spread = [Math.min(...ratios), Math.max(...ratios)];
  return { ratio: median(ratios), spread, official: typical(official), ours: typical(ours) };
}

const machine = `Node ${process.versions.node}, nats-server ${server.version}, ${cpus().length} cores of ${cpus()[0].model}`;
const results = [];
// With `--json` or `--markdown`, stdout holds only that, and the progress goes to stderr.
const print = flags.json || flags.markdown ? console.error : console.log;
function report(result) {
  results.push(result);
  print(describe(result));
}
print(`${machine}. Ratios are the official client's CPU time over ours.\n`);

for (const [name, job] of chosen({ ...comparisons, ...inMemory })) {
  const comparison = await compare(
    () => run('official', job),
    () => run(job.control ? 'official' : 'ours', job),
  );
  report({ name, ...comparison, inMemory: name in inMemory, latency: job.width === 1 });
}
for (const [name, { sizes }] of chosen(growths)) {
  const [small, large] = (await inPairs(...sizes.map((job) => () => run('ours', job)))).map(typical);
  report({ name, small, large });
}
for (const [name, { sizes }] of chosen(memories)) {
  report({ name, small: await run('ours', sizes[0]), large: await run('ours', sizes[1]) });
}
load.disconnect();
await once(load, 'exit');
await server.stop();
for (const [name, measure] of chosen(programs)) report({ name, ...(await measure(compare)) });
for (const [name, measure] of chosen({ ...recoveries, ...stores })) report({ name, times: await measure() });
for (const [name, measure] of chosen({ ...durables, ...histories, ...storeLoads }))
  report({ name, figures: await measure(pairs) });
if (flags.json) console.log(JSON.stringify({ machine, results }, undefined, 2));
if (flags.markdown) console.log(markdown(machine, results));
