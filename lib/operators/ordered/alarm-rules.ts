import { checkOption } from '../../errors/checks.js';
import type { Reading } from '../reading.js';
import { checkSpan } from '../windows/window-settings.js';

/** One alarm. It has exactly one of `above`, `below` and `silentFor`. Durations are milliseconds. */
export interface AlarmRule {
  /** Identifies this rule among the others. */
  name: string;
  tag: string;
  /** Raises the alarm for a good number above this. */
  above?: number;
  /** Raises the alarm for a good number below this. */
  below?: number;
  /** It clears at the first good number that is at this, or back within it. Default: the limit. */
  clearAt?: number;
  /** How long the limit must be passed without a break. Default 0. */
  for?: number;
  /** Raises the alarm this long after the tag's last good reading. It clears at the next. */
  silentFor?: number;
}

/** What `alarms` emits. For each rule, the two types alternate. */
export interface AlarmEvent {
  readonly name: string;
  readonly tag: string;
  readonly type: 'raised' | 'cleared';
  /** By the device's clock: the end of `for` or `silentFor`, or the time of the reading that clears the alarm. */
  readonly time: number;
  /** The tag's last good value at that time. */
  readonly value: Reading['value'];
}

/** A rule with its defaults. Both kinds raise their alarm once a span has lasted for `span`. */
export interface CheckedRule {
  readonly name: string;
  readonly tag: string;
  readonly kind: 'above' | 'below' | 'silentFor';
  readonly span: number;
  readonly limit: number;
  readonly clearAt: number;
}

const KINDS = ['above', 'below', 'silentFor'] as const;

/** Throws `BAD_OPTION`, which names the rule. */
export function checkRules(rules: readonly AlarmRule[]): CheckedRule[] {
  checkOption(Array.isArray(rules), 'rules', 'a list of rules', rules);
  const names = new Set<string>();
  return rules.map((rule, at) => {
    checkOption(Object(rule) === rule, `rules[${at}]`, 'an object with name and tag', rule);
    const { name } = rule;
    checkOption(typeof name === 'string' && name && !names.has(name), `rules[${at}].name`, 'a name of its own', name);
    names.add(name);
    return checkRule(rule);
  });
}

function checkRule(rule: AlarmRule): CheckedRule {
  const { name, tag } = rule;
  checkOption(typeof tag === 'string', `${name}.tag`, 'a string', tag);
  const kinds = KINDS.filter((kind) => rule[kind] !== undefined);
  checkOption(kinds.length === 1, name, 'a rule with one of above, below and silentFor', kinds.join(' and ') || 'none');
  const [kind] = kinds;
  const limit = rule[kind]!;
  if (kind === 'silentFor') {
    checkSpan(`${name}.silentFor`, limit, 1);
    for (const key of ['for', 'clearAt'] as const) {
      checkOption(rule[key] === undefined, `${name}.${key}`, 'left out with silentFor', rule[key]);
    }
    return { name, tag, kind, span: limit, limit: NaN, clearAt: NaN };
  }
  const { clearAt = limit, for: span = 0 } = rule;
  checkOption(Number.isFinite(limit), `${name}.${kind}`, 'a number', limit);
  const isWithin = Number.isFinite(clearAt) && (kind === 'above' ? clearAt <= limit : clearAt >= limit);
  checkOption(isWithin, `${name}.clearAt`, `a number that is not ${kind} ${limit}`, clearAt);
  checkSpan(`${name}.for`, span, 0);
  return { name, tag, kind, span, limit, clearAt };
}
