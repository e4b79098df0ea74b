import { NatsError, show } from '../errors/nats-error.js';
import { checkSubject } from './subjects.js';

/**
 * The subject on which the server's MQTT port publishes a topic, or the pattern for a topic filter:
 * `a/b.c/+` gives `a.b//c.*`. In MQTT `a/#` also matches `a`, which `a.>` does not.
 * Throws `BAD_SUBJECT` for a topic that the server refuses, such as one with a space.
 */
export function mqttToSubject(topic: string): string {
  checkSubject(topic, 'any', 'MQTT topic');
  if (/[^/][+#]|\+[^/]|#./su.test(topic)) {
    throw new NatsError('BAD_SUBJECT', `The MQTT topic ${show(topic)} misplaces a wildcard: + and # are whole levels.`);
  }
  const tokenOf = (level: string) => (level === '+' ? '*' : level === '#' ? '>' : level.replaceAll('.', '//') || '/');
  return topic.split('/').map(tokenOf).join('.');
}

/** The inverse of {@link mqttToSubject}. Throws `BAD_SUBJECT` for a subject with whitespace. */
export function subjectToMqtt(subject: string): string {
  checkSubject(subject, 'any');
  // A slash escapes a dot or a slash. Before anything else, the server drops it.
  const topic = subject.replace(/\/[./]?|\./g, (part) => (part === '//' ? '.' : part === '/' ? '' : '/'));
  return topic.replace(/(?<=^|\/)[*>](?=\/|$)/g, (wildcard) => (wildcard === '*' ? '+' : '#'));
}
