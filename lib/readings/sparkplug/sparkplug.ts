import { checkCallback, checkOption } from '../../errors/checks.js';
import type { Format } from '../format.js';
import { checkTag } from '../reading-list.js';
import type { NodeFormat } from './context.js';
import { NodeMessage, readNodeDeath } from './node-messages.js';
import type { SparkplugOptions } from './out-of-step.js';
import { decodePayload } from './payload.js';
import { initialState, nodesNeedingBirth, type SparkplugState } from './state.js';
import { TopicCache } from './topic.js';

export type { SparkplugOptions };

// An edge node announces its metrics in a birth, and then sends changes only, often by a numeric alias. So silence
// means "unchanged", and a reader is right only while it has had every message since the birth. For each node:
//
//   Phase         Entered by                         Readings                              A rebirth helps
//   unborn        the start, or the node's death     of metrics that come with a name      yes
//   in step       the node's birth                   all                                   no
//   out of step   a gap in seq, or a strange alias   as before; under `strict`, all bad    yes
//
// Aliases hold from a birth to the next birth or death. After that they may mean other metrics, so they are forgotten.

/**
 * Sparkplug B. The tag is `group/node/metric` or `group/node/device/metric`. A reading is bad if it is null or has a
 * Quality other than 192, and a death makes every metric of that node or device bad. A lost message is reported.
 * Subscribe to `spBv1//0.>`, which is what the server makes of the MQTT topics `spBv1.0/#`.
 *
 * The format only reads. `sparkplugHost` also asks nodes for their births.
 */
export function sparkplug(options: SparkplugOptions = {}): Format {
  const { strict = false, onOutOfStep, onUnknownAlias } = options;
  checkOption(typeof strict === 'boolean', 'strict', 'true or false', strict);
  checkCallback('onOutOfStep', onOutOfStep);
  checkCallback('onUnknownAlias', onUnknownAlias);
  const checked = { strict, onOutOfStep, onUnknownAlias };
  const topics = new TopicCache();
  const format: NodeFormat<SparkplugState> = {
    name: 'sparkplug',
    initial: initialState,
    nodesNeedingBirth,
    read({ subject, data }, context) {
      const topic = topics.of(subject);
      if (!topic) return [];
      checkTag(topic.owner);
      const payload = decodePayload(data);
      if (topic.kind === 'DEATH' && topic.owner === topic.node) return readNodeDeath(topic, payload, context);
      return new NodeMessage(topic, payload, context, checked).read();
    },
  };
  return format;
}
