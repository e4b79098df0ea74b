import { checkOption } from '../../errors/checks.js';
import type { Reading } from '../reading.js';

/** One row of a tag list. */
export interface TagEntry {
  /** The tag as the format names it. */
  source: string;
  /** Its name from here on. Default: `source`. */
  name?: string;
  /** Such as `°C`. It is for those who show the tag, and changes no reading. */
  unit?: string;
  /** A number becomes `value * scale + offset`. Default 1. */
  scale?: number;
  /** Default 0. */
  offset?: number;
  /** In a job, a `'counter'` gets `increase` and a `'state'` gets `timeInState`. Default `'analog'`. */
  kind?: 'analog' | 'counter' | 'state';
  /** For a counter in a job, as in `increase`, and in the units of the source. */
  rollover?: number;
  /** For a counter in a job, as in `increase`, and in the units of the source. */
  maxRate?: number;
  /** In a job, the milliseconds for which this tag's value is known at most. */
  maxHold?: number;
}

/** Options of `mapTags`. */
export interface MapTagsOptions {
  /** What becomes of the readings of tags that are not listed. Default `'drop'`. */
  others?: 'drop' | 'keep';
}

export type ListedTag = TagEntry & Required<Pick<TagEntry, 'name' | 'scale' | 'offset' | 'kind'>>;

/** Names a field of an entry in an error. */
export type FieldName = (index: number, field: keyof TagEntry) => string;

/** Checks a tag list, and fills in its defaults. Throws `BAD_OPTION`. */
export function checkTags(
  list: readonly TagEntry[],
  nameOf: FieldName = (at, field) => `tags[${at}].${field}`,
): ListedTag[] {
  checkOption(Array.isArray(list), 'tags', 'a list of entries with source', list);
  const taken = { source: new Set<unknown>(), name: new Set<unknown>() };
  return list.map((entry: TagEntry, at) => {
    const { source, name = source, scale = 1, offset = 0, kind = 'analog', ...rest } = { ...entry };
    const tag: ListedTag = { ...rest, source, name, scale, offset, kind };
    const check = (field: keyof TagEntry, valid: unknown, expected: string) =>
      checkOption(valid || (field !== 'source' && tag[field] === undefined), nameOf(at, field), expected, tag[field]);

    for (const field of ['source', 'name'] as const) {
      check(field, typeof tag[field] === 'string' && tag[field], 'text');
      check(field, !taken[field].has(tag[field]), 'in the list only once');
      taken[field].add(tag[field]);
    }
    check('unit', typeof tag.unit === 'string', 'text');
    check('kind', ['analog', 'counter', 'state'].includes(kind), "'analog', 'counter' or 'state'");
    check('scale', Number.isFinite(scale) && scale !== 0, 'a number other than 0');
    check('scale', scale > 0 || kind !== 'counter', 'above 0 for a counter');
    check('offset', Number.isFinite(offset), 'a number');
    for (const field of ['rollover', 'maxRate'] as const) {
      check(field, Number.isFinite(tag[field]) && tag[field]! > 0, 'a number above 0');
      check(field, kind === 'counter', "left out unless kind is 'counter'");
    }
    check('maxHold', typeof tag.maxHold === 'number' && tag.maxHold >= 1, 'milliseconds, from 1 up');
    return tag;
  });
}

/** Returns what gives a reading its listed name and scale, or `undefined` if it is dropped. Throws `BAD_OPTION`. */
export function tagMapper(tags: readonly ListedTag[], options: MapTagsOptions = {}) {
  checkOption(Object(options) === options, 'options', 'an object', options);
  const { others = 'drop' } = options;
  checkOption(others === 'drop' || others === 'keep', 'others', "'drop' or 'keep'", others);
  const bySource = new Map(tags.map((tag) => [tag.source, tag]));

  return <T extends Reading>(reading: T): T | undefined => {
    const listed = bySource.get(reading.tag);
    if (!listed) return others === 'keep' ? reading : undefined;
    const { value } = reading;
    const { name, scale, offset } = listed;
    return { ...reading, tag: name, value: typeof value === 'number' ? value * scale + offset : value };
  };
}
