// One side of one run, in a process of its own: warm-ups, and then the measured job.
import { once } from 'node:events';
import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { holdings } from './holdings.js';
import { stagePreparations, stages } from './in-memory.js';
import { preparations, transfers } from './objects.js';
import { workloads } from './workloads.js';

const { side: name, job, url, monitorUrl } = JSON.parse(process.argv[2]);
const side = await (await import(`./${name}.js`)).open(url);
const workload = { ...workloads, ...holdings, ...transfers, ...stages }[job.workload];
const prepare = { ...preparations, ...stagePreparations }[job.workload];
// Not fetch(), whose parser goes on compiling in the background of the measurement.
const atServer = async () => (await json((await once(get(`${monitorUrl}/varz`), 'response'))[0])).in_msgs;

async function measure(count) {
  const base = job.workload === 'publish' ? await atServer() : 0;
  await prepare?.(side, { ...job, count });
  const cpuBefore = process.cpuUsage();
  const began = performance.now();
  const check = await workload(side, { ...job, count }, async () => (await atServer()) - base);
  const { user, system } = process.cpuUsage(cpuBefore);
  const rate = (count * 1000) / (performance.now() - began);
  return { cpu: (user + system) / count, rate, peak: process.resourceUsage().maxRSS / 1024, ...(await check()) };
}

// Twice, since code that is compiled for the first subscription is thrown away at the second.
for (let round = 0; round < 2; round++) await measure(Math.ceil(job.count / 10));
process.send(await measure(job.count));
await side.close();
process.exit();
