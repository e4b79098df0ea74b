import { checkCallback } from '../../errors/checks.js';
import { show } from '../../errors/nats-error.js';
import type { Reading } from '../../operators/reading.js';
import { deviceTime } from '../device-time.js';
import type { Format, FormatContext } from '../format.js';
import { borrowing } from '../lent-payloads.js';
import { checkTag, ReadingList } from '../reading-list.js';
import { MetricReader } from './metric-reader.js';
import { decodeMetric, decodePayload, type Payload } from './payload.js';
import { forgetAliases, forgetNode, forgetOwner, initialState, nodeOf, ownerOf } from './state.js';
import type { EdgeNode, SparkplugState } from './state.js';
import { TopicCache, type Topic } from './topic.js';

// An edge node announces its metrics in a birth, and then sends changes only, often by a numeric alias. So silence
// means "unchanged", and only a death ends a value. A node's death is its MQTT will: it is written when the node
// connects, and sent by the server, possibly after the node is back. Its timestamp therefore says nothing, and its
// bdSeq tells which birth it ends. A device's death is sent by its node, like any other message.
//
// Aliases hold from a birth to the next birth or death. After that they may mean other metrics, so they are forgotten.

/** Options of `sparkplug`. */
export interface SparkplugOptions {
  /**
   * Called with `group/node` when that node sends an alias that no birth has named, as it does for a reader that
   * started later. It is called once, and again only after a birth or death of the node. Ask for a rebirth here.
   */
  onUnknownAlias?: (node: string) => void;
}

type Context = FormatContext<SparkplugState>;

/**
 * Sparkplug B. The tag is `group/node/metric` or `group/node/device/metric`. A reading is bad if it is null or has a
 * Quality other than 192, and a death makes every metric of that node or device bad. Subscribe to `spBv1//0.>`, which
 * is what the server makes of the MQTT topics `spBv1.0/#`.
 */
export function sparkplug(options: SparkplugOptions = {}): Format {
  const { onUnknownAlias } = options;
  checkCallback('onUnknownAlias', onUnknownAlias);
  const topics = new TopicCache();
  const format: Format<SparkplugState> = {
    name: 'sparkplug',
    initial: initialState,
    read({ subject, data }, context) {
      const topic = topics.of(subject);
      if (!topic) return [];
      checkTag(topic.owner);
      const payload = decodePayload(data);
      if (topic.kind !== 'DEATH') return readMetrics(topic, payload, context, onUnknownAlias);
      return topic.owner === topic.node ? endNode(topic, payload, context) : endDevice(topic, payload, context);
    },
  };
  return borrowing(format);
}

function readMetrics(topic: Topic, payload: Payload, context: Context, onUnknownAlias?: (node: string) => void) {
  const { state, received } = context;
  const time = deviceTime(payload.timestamp, 'ms', received);
  const node = nodeOf(state, topic.node);
  if (payload.timestamp !== undefined) node.offset = time - received;
  if (topic.kind === 'BIRTH') startAnew(topic, payload, node, state);

  const list = new ReadingList(context);
  const reader = new MetricReader(topic, state, ownerOf(state, node, topic.owner), list);
  reader.readAll(payload.metrics, { tag: topic.owner, time, good: true, depth: 1 });
  if (reader.unknownAlias !== undefined && !node.reportedAlias) {
    node.reportedAlias = true;
    const advice = 'Such metrics are left out until the next birth: ask the node for a rebirth';
    context.report(new Error(`no birth of ${show(topic.node)} has named the alias ${reader.unknownAlias}. ${advice}`));
    try {
      onUnknownAlias?.(topic.node);
    } catch (error) {
      list.report('onUnknownAlias threw', error);
    }
  }
  return list.readings;
}

function startAnew(topic: Topic, birth: Payload, node: EdgeNode, state: SparkplugState): void {
  forgetOwner(state, node, topic.owner);
  if (topic.owner !== topic.node) return;
  node.bdSeq = bdSeqOf(birth);
  node.reportedAlias = false;
  // The devices' metrics are kept until their own births, so that a death before those still ends their values.
  for (const device of Object.values(node.owners)) forgetAliases(state, device);
}

function endNode(topic: Topic, death: Payload, { state, received }: Context): Reading[] {
  const node: EdgeNode | undefined = state.nodes[topic.node];
  if (!node || (node.bdSeq !== null && node.bdSeq !== bdSeqOf(death))) return [];
  const readings = Object.keys(node.owners).flatMap((owner) => badReadings(node, owner, received));
  forgetNode(state, topic.node);
  return readings;
}

function endDevice(topic: Topic, death: Payload, { state, received }: Context): Reading[] {
  const node: EdgeNode | undefined = state.nodes[topic.node];
  if (!node) return [];
  if (death.timestamp !== undefined) node.offset = deviceTime(death.timestamp, 'ms', received) - received;
  const readings = badReadings(node, topic.owner, received);
  forgetOwner(state, node, topic.owner);
  return readings;
}

/** These are not held to the limit of one message's entries: the state's own limit bounds them. */
function badReadings(node: EdgeNode, owner: string, received: number): Reading[] {
  const readings: Reading[] = [];
  for (const [tag, { newest }] of Object.entries(node.owners[owner]?.metrics ?? {})) {
    if (newest === null) continue;
    readings.push({ tag, time: Math.max(received + node.offset, newest), value: null, good: false, received });
  }
  return readings;
}

function bdSeqOf({ metrics }: Payload): string | null {
  for (const part of metrics) {
    try {
      const { name, value } = decodeMetric(part);
      if (name === 'bdSeq') return String(value ?? 0);
    } catch {
      // A damaged metric is not the bdSeq. In a birth, it is reported when the metrics are read.
    }
  }
  return null;
}
