// One run, in order: start the servers and the workloads, play the rounds, close our clients, let the official client
// read what is stored, and stop the servers. A run that stops early goes through the same last three steps.
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { closeClients } from './clients.js';
import { startClusterRig } from './cluster-rig.js';
import { startEdgeRig } from './edge-rig.js';
import { playRound } from './inject.js';
import { watchLinks } from './link-watch.js';
import { leftovers, usageAtRest } from './resources.js';
import { MENUS, scheduleOf } from './schedule.js';
import { createStage } from './stage.js';
import { readStream } from './witness.js';
import { WORKLOADS } from './workloads/index.js';

async function startRig({ edge, seed, folder, record }) {
  const streams = WORKLOADS.flatMap((workload) => workload.streams ?? []);
  const durables = WORKLOADS.flatMap((workload) => workload.durables ?? []);
  const servers = await (edge ? startEdgeRig : startClusterRig)({ streams, durables });
  const { nameOf } = servers;
  function onLines(node, lines) {
    appendFileSync(join(folder, `${nameOf(node)}.log`), lines.map((line) => `${line}\n`).join(''));
  }
  const rig = { ...servers, seed, durables, linkWatch: watchLinks({ nameOf, record, onLines }) };

  for (const [by, { nats }] of Object.entries(rig.clients)) {
    nats.events$.subscribe(({ type, reason, message, error }) => {
      record({ type: 'event', by, event: type, reason, message, error: error?.message });
    });
  }
  for (const workload of WORKLOADS) await workload.setUp?.(rig);
  await rig.healthy();
  return rig;
}

async function play(rig, stage, rounds) {
  const { record } = stage;
  const finishers = WORKLOADS.map((workload) => workload.start(stage, rig));
  async function rest() {
    await stage.rest();
    record({ type: 'rest', usage: await usageAtRest(Object.values(rig.clients)) });
  }

  // Memory is first read after some faults, when pools and caches have filled.
  const warmUp = Math.floor(rounds.length / 5) || rounds.length - 1;
  await stage.progress();
  for (const [index, round] of rounds.entries()) {
    if (index === warmUp) {
      await rest();
      await stage.progress();
    }
    await playRound(rig, round, record);
    const healed = Date.now();
    await stage.progress();
    record({ type: 'round', recovery: Date.now() - healed });
    const { kind, target } = round.outage;
    const outage = kind === 'lose uplink' ? kind : `${kind}: ${target}`;
    console.log(`${process.uptime().toFixed().padStart(4)} s  ${index + 1}/${rounds.length}  ${outage}`);
  }
  await rest();
  for (const finish of finishers) await finish?.();
}

async function witness(rig, record) {
  await rig.healthy();
  for (const workload of WORKLOADS) await workload.witness?.((stream) => readStream(rig, stream, record), record);
}

/** Records a run. Resolves with what kept it from its end, as sentences. */
export async function run(settings) {
  const { edge, seed, faults, record } = settings;
  const rig = await startRig(settings);
  console.log(`Seed ${seed}, nats-server ${rig.nodes[0].version}, Node ${process.versions.node}`);
  const stoppages = [];
  const note = (what) => (error) => stoppages.push(`${what}: ${error.message}`);

  const stage = createStage(record);
  await play(rig, stage, scheduleOf(seed, faults, edge ? MENUS.edge : MENUS.cluster)).catch(note('the run stopped'));
  stage.stop();
  await closeClients(Object.values(rig.clients));
  await witness(rig, record).catch(note('what the servers hold is not known'));
  await rig.linkWatch.look(rig.nodes).catch(note('why links ended is not known'));

  await rig.official.close();
  await rig.stopServers();
  record({ type: 'left', handles: await leftovers() });
  return stoppages;
}
