// Every fault here undoes itself: when it resolves, the servers run and the links pass bytes again.
import { setTimeout as sleep } from 'node:timers/promises';
import { STREAMS } from './names.js';
import { waitFor } from './wait-for.js';

const SLOW_UPLINK = 100_000;

async function breakLinks(proxies, mode, lasts) {
  for (const proxy of proxies) proxy[mode]();
  await sleep(lasts);
  for (const proxy of proxies) proxy.pass();
}

/** Deletes the consumers of all ordered reads of a stream, and resolves once the server has confirmed one. */
function deleteReaders({ official, manager, durables }, stream) {
  const isReader = (name) => !durables.some((durable) => durable.name === name);
  return waitFor(`a reader of ${stream} to delete`, async () => {
    const { consumers } = (await official.request(`$JS.API.CONSUMER.NAMES.${stream}`)).json();
    return Promise.any(consumers.filter(isReader).map((name) => manager.consumers.delete(stream, name)));
  });
}

const SMALL_FAULTS = {
  cut: (rig, { client }) => rig.clients[client].proxies.forEach((proxy) => proxy.cut()),
  swallow: (rig, { client, lasts }) => breakLinks(rig.clients[client].proxies, 'swallow', lasts),
  stall: (rig, { client, lasts }) => breakLinks(rig.clients[client].proxies, 'stall', lasts),
  'delete consumer': (rig, { stream }) => deleteReaders(rig, STREAMS[stream]),
  'cut uplink': (rig) => rig.uplink.cut(),
  'stall uplink': (rig, { lasts }) => breakLinks([rig.uplink], 'stall', lasts),
  async 'slow uplink'(rig, { lasts }) {
    rig.uplink.limit(SLOW_UPLINK);
    await sleep(lasts);
    rig.uplink.limit(rig.uplinkRate);
  },
};

/** A server forgets its log and its closed connections when it starts again, so they are read first. */
async function takeDown(rig, node, end) {
  await rig.linkWatch.look([node]);
  await end();
  rig.linkWatch.readLog(node);
  await node.restart();
}

const OUTAGES = {
  kill: (rig, node, { lasts }) => takeDown(rig, node, () => node.kill().then(() => sleep(lasts))),
  restart: (rig, node, { lasts }) => takeDown(rig, node, () => node.stop().then(() => sleep(lasts / 3))),
  async pause(rig, node, { lasts }) {
    node.signal('SIGSTOP');
    await sleep(lasts);
    node.signal('SIGCONT');
  },
  'lame duck': (rig, node) =>
    takeDown(rig, node, async () => {
      node.signal('SIGUSR2');
      await waitFor('the lame duck to leave', () => node.log.includes('Server Exiting'));
    }),
  'lose quorum'(rig, node, fault) {
    const next = rig.nodes[(rig.nodes.indexOf(node) + 1) % rig.nodes.length];
    const second = [OUTAGES.kill, OUTAGES.kill, OUTAGES.pause][fault.number];
    return allEnded([OUTAGES.kill(rig, node, fault), second(rig, next, fault)]);
  },
  'lose uplink': (rig, node, { lasts }) => breakLinks([rig.uplink], 'refuse', lasts),
};

/** Like `Promise.all`, but even a failure waits for the others, so that no fault outlasts its round. */
async function allEnded(promises) {
  await Promise.allSettled(promises);
  await Promise.all(promises);
}

async function injectInTurn(rig, faults, record) {
  for (const fault of faults) {
    await sleep(fault.after);
    record({ type: 'fault', ...fault });
    await SMALL_FAULTS[fault.kind](rig, fault);
  }
}

/** Plays one round of a schedule, and resolves when the servers are healthy again. */
export async function playRound(rig, { calm, outage, during }, record) {
  await injectInTurn(rig, calm, record);
  await sleep(outage.after);
  const node = await rig.nodeFor(outage);
  record({ type: 'fault', ...outage, node: rig.nameOf(node) });
  await allEnded([OUTAGES[outage.kind](rig, node, outage), injectInTurn(rig, during, record)]);
  await rig.healthy();
  await rig.linkWatch.look(rig.nodes);
}
