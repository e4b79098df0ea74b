// The tags of a plant file, and the rules that name them. A rule for a tag that cannot come would never act.
import { checkOption } from '../../errors/checks.js';
import { checkRules, type AlarmRule } from '../../operators/ordered/alarm-rules.js';
import { listRules } from '../../operators/ordered/deriver.js';
import { checkTags } from '../../operators/tags/tag-list.js';
import type { PlantAlarm, PlantConfig, PlantTag } from '../../plant/index.js';
import type { TagEntry } from '../../readings/index.js';
import { InputError, quote } from '../input-error.js';
import { durationAt, listAt, objectAt, recordAt, within } from './values.js';

export const TAG_FIELDS = [
  'source',
  'name',
  'unit',
  'scale',
  'offset',
  'kind',
  'rollover',
  'maxRate',
  'maxHold',
] as const;
const ALARM_KEYS = ['name', 'tag', 'above', 'below', 'clearAt', 'for', 'silentFor'] as const;
const ONE_TOKEN = /^[^\s\p{Cc}.*>]+$/u;

function tagAt(tag: PlantTag, at: number): TagEntry {
  const { maxHold } = objectAt(`tags[${at}]`, tag, TAG_FIELDS);
  return { ...tag, maxHold: durationAt(`tags[${at}].maxHold`, maxHold) };
}

function ruleAt(alarm: PlantAlarm, at: number): AlarmRule {
  const key = `alarms[${at}]`;
  const { name, silentFor } = objectAt(key, alarm, ALARM_KEYS);
  const isToken = typeof name === 'string' && ONE_TOKEN.test(name);
  checkOption(isToken, `${key}.name`, 'a name without whitespace or any of . * >', name);
  return {
    ...alarm,
    for: durationAt(`${key}.for`, alarm.for, 0),
    silentFor: durationAt(`${key}.silentFor`, silentFor),
  };
}

/** `sheet` is the tag list, if the file names it by its path. */
export function settleTagRules(config: PlantConfig, sheet: TagEntry[] | undefined) {
  const { others, derive } = config;
  checkOption([undefined, 'drop', 'keep'].includes(others), 'others', "'drop' or 'keep'", others);
  const tags = sheet ?? (config.tags === undefined ? undefined : listAt('tags', config.tags as PlantTag[]).map(tagAt));
  const listed = checkTags(tags ?? []);
  const takesAll = !tags || others === 'keep';
  if (!takesAll && !listed.length) throw new InputError('tags lists no tag. Leave it out to store every tag.');

  for (const [name, rule] of Object.entries(recordAt('derive', derive ?? {}))) {
    objectAt(`derive.${name}`, rule, ['from', 'value']);
  }
  const derived = within('derive', () => listRules(derive ?? {}));
  const names = new Set([...listed.map(({ name }) => name), ...derived.map(([name]) => name)]);

  function checkTag(key: string, tag: string): void {
    checkOption(typeof tag === 'string' && tag, key, 'the name of a tag', tag);
    if (names.has(tag)) return;
    const renamed = listed.find(({ source }) => source === tag);
    if (renamed)
      throw new InputError(`${key} is ${quote(tag)}, which the tag list renames. Use ${quote(renamed.name)}.`);
    if (!takesAll) throw new InputError(`${key} is ${quote(tag)}, which is neither in the tag list nor derived.`);
  }

  for (const [name, { from }] of derived) from.forEach((tag, at) => checkTag(`derive.${name}.from[${at}]`, tag));
  const rules = listAt('alarms', config.alarms ?? []).map(ruleAt);
  rules.forEach(({ tag }, at) => checkTag(`alarms[${at}].tag`, tag));
  within('alarms', () => checkRules(rules));

  return { tagging: { tags, others: tags && others, derive }, rules, checkTag };
}
