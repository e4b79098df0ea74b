import { MAX_SPARKPLUG_NAMES } from '../limits.js';

// What a reader remembers of the births. It is plain data, so that it can be stored as JSON. Every key is either
// digits or holds a slash, so none can be `__proto__` or another name that objects inherit.

export interface SparkplugState {
  version: 1;
  /** The nodes, owners, metrics and aliases below, counted for the limit. */
  size: number;
  /** By `group/node`. */
  nodes: Record<string, EdgeNode>;
}

export interface EdgeNode {
  /** Of the present birth. `null` if that was not seen, or had none. */
  bdSeq: string | null;
  /** How far the node's clock was ahead of `received` in its last payload. */
  offset: number;
  /** Whether an unknown alias has been reported since the last birth. */
  reportedAlias: boolean;
  /** By `group/node` for the node's own metrics, and `group/node/device` for each device's. */
  owners: Record<string, Owner>;
}

export interface Owner {
  /** From alias to tag. Aliases should be unique in a node, but some devices each count from 0. */
  aliases: Record<string, string>;
  /** By tag. */
  metrics: Record<string, KnownMetric>;
}

export interface KnownMetric {
  /** From its birth, or 0. */
  datatype: number;
  /** The time of its newest reading. `null` if it has given none. */
  newest: number | null;
}

export function initialState(): SparkplugState {
  return { version: 1, size: 0, nodes: {} };
}

/** Adds an entry to one of the state's records, and returns it. Throws at the limit. */
export function remember<Entry>(
  state: SparkplugState,
  record: Record<string, Entry>,
  key: string,
  entry: Entry,
): Entry {
  if (record[key] === undefined) {
    if (state.size >= MAX_SPARKPLUG_NAMES) {
      throw new Error(`the limit of ${MAX_SPARKPLUG_NAMES} Sparkplug nodes, devices, metrics and aliases is reached`);
    }
    state.size++;
  }
  record[key] = entry;
  return entry;
}

export function nodeOf(state: SparkplugState, name: string): EdgeNode {
  const known: EdgeNode | undefined = state.nodes[name];
  return known ?? remember(state, state.nodes, name, { bdSeq: null, offset: 0, reportedAlias: false, owners: {} });
}

export function ownerOf(state: SparkplugState, node: EdgeNode, name: string): Owner {
  return node.owners[name] ?? remember(state, node.owners, name, { aliases: {}, metrics: {} });
}

export function forgetAliases(state: SparkplugState, owner: Owner): void {
  state.size -= Object.keys(owner.aliases).length;
  owner.aliases = {};
}

export function forgetOwner(state: SparkplugState, node: EdgeNode, name: string): void {
  const owner: Owner | undefined = node.owners[name];
  if (!owner) return;
  forgetAliases(state, owner);
  state.size -= Object.keys(owner.metrics).length + 1;
  delete node.owners[name];
}

export function forgetNode(state: SparkplugState, name: string): void {
  const node = state.nodes[name];
  for (const owner of Object.keys(node.owners)) forgetOwner(state, node, owner);
  state.size--;
  delete state.nodes[name];
}
