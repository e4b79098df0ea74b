// What each message of an edge node does to its values. `sparkplug.ts` has the theory.
import type { Reading } from '../../operators/reading.js';
import { deviceTime } from '../device-time.js';
import type { SparkplugContext } from './context.js';
import { endAllValues, endAllValuesNow, endValues, notBefore } from './endings.js';
import { MetricReader } from './metric-reader.js';
import { noteFaults, type Faults, type SparkplugOptions } from './out-of-step.js';
import type { Payload } from './payload.js';
import { followSeq, isLateDeath, startSession } from './sequence.js';
import { forgetAliases, forgetOwner, forgetSession, knownNode, nodeOf, ownerOf } from './state.js';
import type { EdgeNode, Owner } from './state.js';
import type { Topic } from './topic.js';

export function readNodeDeath(topic: Topic, death: Payload, { state, received, watcher }: SparkplugContext): Reading[] {
  const node = knownNode(state, topic.node);
  if (!node || isLateDeath(node, death, received)) return [];
  const readings = endAllValuesNow(node, received);
  forgetSession(state, topic.node);
  watcher?.birthSettled(topic.node);
  return readings;
}

/** Any message but a node's death. These have a `seq`, and a time on the node's clock. */
export class NodeMessage {
  readonly #topic: Topic;
  readonly #payload: Payload;
  readonly #context: SparkplugContext;
  readonly #options: SparkplugOptions;
  readonly #node: EdgeNode;
  readonly #time: number;

  constructor(topic: Topic, payload: Payload, context: SparkplugContext, options: SparkplugOptions) {
    this.#topic = topic;
    this.#payload = payload;
    this.#context = context;
    this.#options = options;
    this.#time = deviceTime(payload.timestamp, 'ms', context.received);
    this.#node = nodeOf(context.state, topic.node);
    if (payload.timestamp !== undefined) this.#node.offset = this.#time - context.received;
  }

  read(): Reading[] {
    const topic = this.#topic;
    const node = this.#node;
    const isNodeBirth = topic.kind === 'BIRTH' && topic.owner === topic.node;
    const lastSeq = node.seq;
    const step = isNodeBirth ? 'fine' : followSeq(node, this.#payload);
    const faults: Faults = { step, lastSeq, unknownAlias: undefined, movedTag: undefined };
    const ended = isNodeBirth ? this.#startNode() : this.#endUnbornDevices();
    const wasInStep = !node.outOfStep;

    let readings: Reading[];
    if (topic.kind === 'DATA') readings = this.#readMetrics(faults);
    else readings = topic.kind === 'BIRTH' ? this.#readBirth(faults) : this.#endDevice();
    noteFaults(topic.node, node, faults, this.#context, this.#options);

    if (node.outOfStep || !node.born) {
      node.commandSubject = topic.nodeCommands;
      this.#context.watcher?.birthNeeded(topic.node, topic.nodeCommands);
    }
    if (node.outOfStep && this.#options.strict) readings = this.#asUnknown(readings, wasInStep);
    return ended.length > 0 ? ended.concat(readings) : readings;
  }

  /** Its devices' values hold for the moment, since their births come next. Their aliases end now. */
  #startNode(): Reading[] {
    const node = this.#node;
    const { state, received, watcher } = this.#context;
    const { bdSeq } = node;
    startSession(node, this.#payload, received);
    watcher?.birthSettled(this.#topic.node);
    node.unborn = Object.keys(node.owners).filter((name) => name !== this.#topic.node);
    for (const owner of Object.values(node.owners)) forgetAliases(state, owner);
    const missedDeath = bdSeq !== node.bdSeq;
    if (!missedDeath || !this.#options.strict) return [];
    return node.unborn.flatMap((name) => endValues(node.owners[name], this.#endTime(), received));
  }

  /** The first data shows that the births are over. A device that had none is gone. */
  #endUnbornDevices(): Reading[] {
    const { unborn, owners } = this.#node;
    if (unborn.length === 0) return [];
    const others = unborn.filter((name) => name !== this.#topic.owner);
    this.#node.unborn = this.#topic.kind === 'DATA' ? [] : others;
    if (this.#topic.kind !== 'DATA') return [];
    return others.flatMap((name) => endValues(owners[name], this.#endTime(), this.#context.received));
  }

  /** A birth replaces the one before it, so a metric that it no longer has is gone. */
  #readBirth(faults: Faults): Reading[] {
    const { owners } = this.#node;
    const name = this.#topic.owner;
    const earlier: Owner | undefined = owners[name];
    forgetOwner(this.#context.state, this.#node, name);
    const readings = this.#readMetrics(faults);
    const gone = Object.keys(earlier?.metrics ?? {}).filter((tag) => !owners[name].metrics[tag]);
    return readings.concat(endValues(earlier, this.#endTime(), this.#context.received, gone));
  }

  #readMetrics(faults: Faults): Reading[] {
    const owner = ownerOf(this.#context.state, this.#node, this.#topic.owner);
    const reader = new MetricReader(this.#topic, owner, this.#context);
    const readings = reader.read(this.#payload.metrics, this.#time, notBefore(this.#node, this.#time));
    faults.unknownAlias = reader.unknownAlias;
    faults.movedTag = reader.movedTag;
    return readings;
  }

  #endDevice(): Reading[] {
    const readings = endValues(this.#node.owners[this.#topic.owner], this.#endTime(), this.#context.received);
    forgetOwner(this.#context.state, this.#node, this.#topic.owner);
    return readings;
  }

  /** In place of a message's readings: the end of each value that is still held, those just read included. */
  #asUnknown(readings: Reading[], wasInStep: boolean): Reading[] {
    const { received } = this.#context;
    const owner: Owner | undefined = this.#node.owners[this.#topic.owner];
    const gone = readings.filter(({ tag }) => !owner?.metrics[tag]);
    if (wasInStep) return gone.concat(endAllValues(this.#node, this.#endTime(), received));
    const tags = readings.map(({ tag }) => tag);
    return gone.concat(endValues(owner, this.#endTime(), received, tags));
  }

  #endTime(): number {
    return this.#payload.timestamp === undefined ? this.#context.received + this.#node.offset : this.#time;
  }
}
