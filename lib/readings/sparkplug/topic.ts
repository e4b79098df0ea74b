import { mqttToSubject } from '../../protocol/mqtt.js';

// The server's MQTT port turns `spBv1.0/group/NDATA/node` into `spBv1//0.group.NDATA.node`. A bridge that only
// replaces slashes gives `spBv1.0.group.NDATA.node`. An import or a mapping may put tokens before either.
const NAMESPACE = /(?:^|\.)spBv1(?:\/\/|\.)0\./;
const MESSAGE_TYPE = /^([ND])(BIRTH|DATA|DEATH|CMD)$/;

export interface Topic {
  kind: 'BIRTH' | 'DATA' | 'DEATH';
  /** `group/node` */
  node: string;
  /** `group/node/device`, or the node for a message of its own. */
  owner: string;
  /** Where the node takes commands, with the prefix and the spelling of the subject that was read. */
  nodeCommands: string;
}

const MAX_CACHED = 10_000;
const LONGEST_CACHED = 256;

/** A plant has few subjects, and taking one apart costs as much as reading several metrics. */
export class TopicCache {
  readonly #known = new Map<string, Topic>();

  /** As `parseTopic`. */
  of(subject: string): Topic | undefined {
    const known = this.#known.get(subject);
    if (known) return known;
    const topic = parseTopic(subject);
    if (this.#known.size >= MAX_CACHED) this.#known.clear();
    if (topic && subject.length <= LONGEST_CACHED) this.#known.set(subject, topic);
    return topic;
  }
}

/** `undefined` for commands and the STATE of host applications. Throws for a subject that is not Sparkplug's. */
function parseTopic(subject: string): Topic | undefined {
  const namespace = NAMESPACE.exec(subject);
  const rest = namespace ? subject.slice(namespace.index + namespace[0].length) : subject;
  const tokens = rest.split('.');
  const [group, type = '', ...names] = tokens.map((token) => token.replaceAll('//', '.'));
  const [, level, kind] = MESSAGE_TYPE.exec(type) ?? [];
  // Before Sparkplug 3.0, STATE stood outside the namespace.
  if (group === 'STATE' && !kind) return undefined;
  if (!namespace || !kind || names.length !== (level === 'N' ? 1 : 2)) {
    throw new Error('its subject is not that of Sparkplug B, such as spBv1//0.group.DDATA.node.device');
  }
  if (kind === 'CMD') return undefined;
  return {
    kind: kind as Topic['kind'],
    node: `${group}/${names[0]}`,
    owner: `${group}/${names.join('/')}`,
    nodeCommands: `${subject.slice(0, -rest.length)}${tokens[0]}.NCMD.${tokens[2]}`,
  };
}

/** Where `group/node` or `group/node/device` takes commands through the server's MQTT port. */
export function commandSubject(owner: string): string {
  const [group, ...names] = owner.split('/');
  return mqttToSubject(`spBv1.0/${group}/${names.length > 1 ? 'DCMD' : 'NCMD'}/${names.join('/')}`);
}
