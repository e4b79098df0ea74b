import { initialState, type EdgeNode, type SparkplugState } from './state.js';

/** One state with the nodes of all. Where several know a node, the one that has heard of it last counts. */
export function joinStates(states: readonly SparkplugState[]): SparkplugState {
  const joined = initialState();
  for (const [name, node] of states.flatMap(({ nodes }) => Object.entries(nodes))) {
    if (!joined.nodes[name] || isNewer(node, joined.nodes[name])) joined.nodes[name] = node;
  }
  for (const { owners } of Object.values(joined.nodes)) {
    joined.size++;
    for (const { aliases, metrics } of Object.values(owners)) {
      joined.size += 1 + Object.keys(aliases).length + Object.keys(metrics).length;
    }
  }
  return joined;
}

function isNewer(node: EdgeNode, other: EdgeNode): boolean {
  const lastTurn = ({ bornAt, endedAt }: EdgeNode) => Math.max(bornAt ?? 0, endedAt ?? 0);
  return (lastTurn(node) - lastTurn(other) || (node.sentAt ?? 0) - (other.sentAt ?? 0)) > 0;
}
