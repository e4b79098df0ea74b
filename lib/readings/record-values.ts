// The values that `fields` finds in one payload, or in one of its records.
import { switchIn } from './bare-payload.js';
import { isObject } from './json-payload.js';
import { readingValue } from './json-values.js';
import { checkDepth } from './limits.js';
import type { JoinedNames } from './names.js';
import type { ReadingList } from './reading-list.js';

/** What the readings of one record have in common. */
export interface Origin {
  tag: string;
  time: number;
  good: boolean;
}

export interface MemberRules {
  readonly tags: JoinedNames;
  takesText(tag: string, text: string): boolean;
  /** Whether a member describes the others, as their time does. */
  isLeftOut(path: string, member: unknown): boolean;
}

/** Adds the record's one reading, or under `tag` that of one of its members. */
export function addValue(sent: unknown, origin: Origin, list: ReadingList, tag = origin.tag): void {
  const { time, good } = origin;
  const isOn = switchIn(sent);
  if (isOn === undefined) return list.addSent(tag, time, sent, good);
  const reading = list.add(tag, time, isOn, good);
  if (reading) reading.text = sent as string;
}

/** Adds a reading for each member, at any depth. Returns the path of the first list of records that gave some. */
export function addMembers(record: object, origin: Origin, rules: MemberRules, list: ReadingList): string | undefined {
  let listPath: string | undefined;

  function addAll(parent: object, prefix: string, depth: number): void {
    checkDepth(depth);
    const listBefore = listPath;
    const countBefore = list.readings.length;
    list.eachMember(parent, (key, member) => {
      const path = prefix + key;
      if (rules.isLeftOut(path, member)) return;
      if (typeof member === 'object' && member !== null) return addAll(member, `${path}.`, depth + 1);
      const tag = rules.tags.of(origin.tag, path);
      if (!isOtherText(member) || rules.takesText(tag, member as string)) addValue(member, origin, list, tag);
    });
    const isRecordList = Array.isArray(parent) && list.readings.length > countBefore && parent.every(isObject);
    if (isRecordList) listPath = listBefore ?? prefix.slice(0, -1);
  }

  addAll(record, '', 1);
  return listPath;
}

/** Text that is neither a number nor a switch. */
export function isOtherText(sent: unknown): boolean {
  return typeof sent === 'string' && switchIn(sent) === undefined && typeof readingValue(sent) === 'string';
}
