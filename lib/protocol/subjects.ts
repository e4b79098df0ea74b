import { NatsError, show } from '../errors/nats-error.js';
import { toUtf8 } from './utf8.js';

/** A subject with its reply or queue name. By default the server cuts a link that sends a line over 4,096 bytes. */
export const MAX_SUBJECT_BYTES = 4000;

/** What breaks a protocol line or cannot be UTF-8: spaces, control characters and lone surrogates. */
const UNSAFE_IN_LINE = /[^!-~\x80-\ud7ff\ue000-\u{10ffff}]/u;

/** `literal` refuses wildcards, `pattern` allows them in their place, and `any` takes whatever the server takes. */
export type SubjectRule = 'literal' | 'pattern' | 'any';

/** Throws `BAD_SUBJECT` unless `subject` is fit for the wire. `role` names it in the message. */
export function checkSubject(subject: string, rule: SubjectRule, role = 'subject'): void {
  const fault = faultOf(subject, rule);
  if (fault) throw new NatsError('BAD_SUBJECT', `The ${role} ${show(subject)} ${fault}.`);
}

function faultOf(subject: string, rule: SubjectRule): string | undefined {
  if (typeof subject !== 'string' || !subject) return 'must be a non-empty string';
  if (UNSAFE_IN_LINE.test(subject)) return 'must not hold whitespace, control characters or broken Unicode';
  if (rule === 'any') return undefined;
  if (/^\.|\.\.|\.$/.test(subject)) return 'has an empty token: remove the extra dot';
  if (rule === 'literal') return /[*>]/.test(subject) ? 'must not hold the wildcards * and >' : undefined;
  return /[^.][*>]|\*[^.]|>./su.test(subject)
    ? 'misplaces a wildcard: * and > are whole tokens, > the last'
    : undefined;
}

/** Throws unless a subject and the name that goes with it fit on one line. */
export function checkLineLength(subject: string, other = ''): void {
  if ((subject.length + other.length) * 3 > MAX_SUBJECT_BYTES && toUtf8(subject + other).length > MAX_SUBJECT_BYTES) {
    const fault = `is too long: with its reply or queue name, the limit is ${MAX_SUBJECT_BYTES} bytes`;
    throw new NatsError('BAD_SUBJECT', `The subject ${show(subject)} ${fault}.`);
  }
}

/** Throws unless `SUB subject queue` may be sent. */
export function checkSubscription(subject: string, queue?: string): void {
  checkSubject(subject, 'pattern');
  if (queue !== undefined) checkSubject(queue, 'literal', 'queue name');
  checkLineLength(subject, queue);
}

/** Whether a subscription to `pattern` receives `subject`: `*` stands for one token, a final `>` for one or more. */
export function matchesSubject(pattern: string, subject: string): boolean {
  const wanted = pattern.split('.');
  const tokens = subject.split('.');
  const open = wanted.at(-1) === '>';
  if (open) wanted.pop();
  return (
    (open ? tokens.length > wanted.length : tokens.length === wanted.length) &&
    !tokens.includes('') &&
    wanted.every((token, index) => token === '*' || token === tokens[index])
  );
}

/** Whether some subject matches both patterns. */
export function overlap(first: string, second: string): boolean {
  const [a, b] = [first.split('.'), second.split('.')];
  for (let at = 0; at < Math.min(a.length, b.length); at++) {
    if (a[at] === '>' || b[at] === '>') return true;
    if (a[at] !== b[at] && a[at] !== '*' && b[at] !== '*') return false;
  }
  return a.length === b.length;
}
