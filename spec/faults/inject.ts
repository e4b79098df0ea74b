import { setTimeout as sleep } from 'node:timers/promises';
import { STREAMS, WORKERS } from './rig.js';
import { waitFor } from './wait-for.js';

/** Each leaves the node running again. */
const NODE_FAULTS = {
  kill: (node, lasts) => node.kill().then(() => sleep(lasts).then(() => node.restart())),
  restart: (node, lasts) => node.stop().then(() => sleep(lasts / 3).then(() => node.restart())),
  async pause(node, lasts) {
    node.signal('SIGSTOP');
    await sleep(lasts);
    node.signal('SIGCONT');
  },
  async 'lame duck'(node) {
    node.signal('SIGUSR2');
    await waitFor('the lame duck to leave', () => node.log.includes('Server Exiting'));
    await node.restart();
  },
};

async function breakLink({ proxies }, kind, lasts) {
  for (const proxy of proxies) proxy[kind]();
  if (kind === 'cut') return;
  await sleep(lasts);
  for (const proxy of proxies) proxy.pass();
}

/** Deletes the consumers of all ordered reads of a stream, and resolves once the server has confirmed one. */
function deleteReaders({ official, manager }, stream) {
  return waitFor(`a reader of ${stream} to delete`, async () => {
    const { consumers } = (await official.request(`$JS.API.CONSUMER.NAMES.${stream}`)).json();
    return Promise.any(
      consumers.filter((name) => name !== WORKERS).map((name) => manager.consumers.delete(stream, name)),
    );
  });
}

async function injectInTurn(rig, faults, record) {
  for (const fault of faults) {
    await sleep(fault.after);
    record({ type: 'fault', ...fault });
    if (fault.kind === 'delete consumer') await deleteReaders(rig, STREAMS[fault.stream]);
    else await breakLink(rig.clients[fault.client], fault.kind, fault.lasts);
  }
}

function nodeOf(rig, { target, number }) {
  if (target === 'any node') return rig.nodes[number];
  return target === "reader's node" ? rig.nodes[rig.clients.reader.node] : rig.leaderOf(target);
}

/** Plays one round of a schedule. Only one node is ever down, so a quorum stays. */
export async function playRound(rig, { calm, node: fault, during }, record) {
  await injectInTurn(rig, calm, record);
  await sleep(fault.after);
  const node = await nodeOf(rig, fault);
  record({ type: 'fault', ...fault, node: `n${rig.nodes.indexOf(node) + 1}` });
  await Promise.all([NODE_FAULTS[fault.kind](node, fault.lasts), injectInTurn(rig, during, record)]);
  await rig.whole();
}
