import { MAX_SPARKPLUG_NAMES } from '../limits.js';

// What a reader remembers of the births. It is plain data, so that it can be stored as JSON. Every key is either
// digits or holds a slash, so none can be `__proto__` or another name that objects inherit.
//
// Jobs store it in their checkpoints. A saved node may lack the members from `born` on, which `knownNode` fills in.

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
  /** Whether the reader has seen the present birth. */
  born: boolean;
  /** When that birth was received. */
  bornAt: number | null;
  /** Whether a message is known to have been lost since the last birth. */
  outOfStep: boolean;
  /** Of its last message. `null` if that had none. */
  seq: number | null;
  /** The timestamp of its last message, which tells a duplicate from another message with the same `seq`. */
  sentAt: number | null;
  /** Whether its `seq` has been seen to move, or has been reported for standing still. */
  counting: 'unknown' | 'moves' | 'frozen';
  /** The `bdSeq` of earlier births whose deaths may still come. */
  replaced: string[];
  /** When its values were last ended, by our estimate of its clock. */
  endedAt: number | null;
  /** Where it takes commands, if it has needed a birth. After a restore it may send nothing that would tell. */
  commandSubject?: string;
  /** The devices that have had no birth since the node's. */
  unborn: string[];
  /** By `group/node` for the node's own metrics, and `group/node/device` for each device's. */
  owners: Record<string, Owner>;
}

/** A `group/node` that a rebirth would help, and where it takes commands, if that is known. */
export type NeededBirth = [node: string, commandSubject: string | undefined];

export interface Owner {
  /** From alias to tag. Aliases should be unique in a node, but some devices each count from 0. */
  aliases: Record<string, string>;
  /** By tag. */
  metrics: Record<string, KnownMetric>;
}

export interface KnownMetric {
  /** From its birth, or 0. */
  datatype: number;
  /** The time of its newest reading. `null` if it has given none, or its value has been ended since. */
  newest: number | null;
  /** From its birth. */
  alias?: number | string;
  /** Its birth had a UInt32 in `long_value`. Nodes differ in that, and expect the same in a command. */
  isLong?: true;
  /** It is a member of a template. */
  isMember?: true;
  /** It has been reported for an integer whose sign is not known. */
  reportedSign?: true;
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

function newNode(): EdgeNode {
  return {
    bdSeq: null,
    offset: 0,
    reportedAlias: false,
    born: false,
    bornAt: null,
    outOfStep: false,
    seq: null,
    sentAt: null,
    counting: 'unknown',
    replaced: [],
    endedAt: null,
    unborn: [],
    owners: {},
  };
}

export function knownNode(state: SparkplugState, name: string): EdgeNode | undefined {
  const node: EdgeNode | undefined = state.nodes[name];
  if (!node || node.born !== undefined) return node;
  return (state.nodes[name] = { ...newNode(), ...node, born: showsBirth(node, name) });
}

/** For a saved node that lacks `born`. Not every birth has a `bdSeq`, but only a birth gives a metric its datatype. */
function showsBirth({ bdSeq, owners, reportedAlias }: EdgeNode, name: string): boolean {
  const own: Owner | undefined = owners[name];
  if (bdSeq !== null || !own) return bdSeq !== null;
  const metrics = Object.values(own.metrics);
  // A birth may have no metrics. Data leaves none only if its aliases were unknown.
  return metrics.length > 0 ? metrics.some(({ datatype }) => datatype !== 0) : !reportedAlias;
}

export function nodeOf(state: SparkplugState, name: string): EdgeNode {
  return knownNode(state, name) ?? remember(state, state.nodes, name, newNode());
}

export function ownerOf(state: SparkplugState, node: EdgeNode, name: string): Owner {
  // Without a prototype, V8 keeps the metrics as a hash table, and makes no hidden class for each device.
  return node.owners[name] ?? remember(state, node.owners, name, { aliases: {}, metrics: Object.create(null) });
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

/** A node without owners is dead, and will send its births by itself. */
export function nodesNeedingBirth(state: SparkplugState): NeededBirth[] {
  return Object.keys(state.nodes).flatMap((name): NeededBirth[] => {
    const { born, outOfStep, owners, commandSubject } = knownNode(state, name)!;
    return outOfStep || (!born && Object.keys(owners).length > 0) ? [[name, commandSubject]] : [];
  });
}

/** What is left of a dead node is what its next birth and a late death need. */
export function forgetSession(state: SparkplugState, name: string): void {
  const node = state.nodes[name];
  for (const owner of Object.keys(node.owners)) forgetOwner(state, node, owner);
  const { counting, replaced, endedAt } = node;
  state.nodes[name] = { ...newNode(), counting, replaced, endedAt };
}
