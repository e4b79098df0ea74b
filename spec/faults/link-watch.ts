// Finds the links that a server cut because of what we sent, asked for, or failed to read. The injected faults end
// links too, but for other reasons: a socket that closes or fails, a handshake that stalls, a server that shuts down.
//
// A server logs why a route or a leaf link ended. For a client it logs that only in debug mode, so those reasons come
// from its monitoring port.
import { monitor } from '../support/servers.js';
import { WITNESS } from './names.js';

const BAD_INPUT = ['Maximum ', 'Parse Error', 'Protocol Violation', 'Header Violation', 'Requires Headers'];
/** No stall or pause of an uplink lasts until a write deadline. A route to a paused node may, whatever we do. */
const OUR_FAULT = {
  Router: BAD_INPUT,
  Leafnode: [...BAD_INPUT, 'Slow Consumer'],
  Client: [...BAD_INPUT, 'Slow Consumer', 'Stale Connection'],
};
const LINK_CLOSED = /(Router|Leafnode) connection closed: (.*)/;
const ALL_CONNECTIONS = 10_000;

const isOurFault = (kind, reason) => OUR_FAULT[kind].some((words) => reason.includes(words));

/** Records a `link cut` for each, once. `onLines` gets each line of a server's log, once. */
export function watchLinks({ nameOf, record, onLines = () => {} }) {
  const lastLines = new Map();
  const reported = new Set();

  function readLog(node) {
    const lines = node.log.split('\n').slice(0, -1);
    // Each line has the process's id and a time in microseconds. The last one seen is gone after a restart.
    const fresh = lines.slice(lines.lastIndexOf(lastLines.get(node)) + 1);
    lastLines.set(node, lines.at(-1));
    onLines(node, fresh);
    for (const line of fresh) {
      const [, kind, reason] = LINK_CLOSED.exec(line) ?? [];
      if (kind && isOurFault(kind, reason)) record({ type: 'link cut', what: `${nameOf(node)}, ${kind}: ${reason}` });
    }
  }

  async function readClosedClients(node) {
    const { server_id: server, connections } = await monitor(node, `connz?state=closed&limit=${ALL_CONNECTIONS}`);
    for (const { cid, kind, name, reason } of connections ?? []) {
      const id = `${server} ${cid}`;
      if (kind !== 'Client' || name === WITNESS || !isOurFault(kind, reason) || reported.has(id)) continue;
      reported.add(id);
      record({ type: 'link cut', what: `${nameOf(node)}, client ${name}: ${reason}` });
    }
  }

  return {
    readLog,
    /** Reads all that is new on these servers, which must be running. */
    async look(nodes) {
      for (const node of nodes) readLog(node);
      await Promise.all(nodes.map(readClosedClients));
    },
  };
}
