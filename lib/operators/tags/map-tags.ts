import { filter, map, pipe, type MonoTypeOperatorFunction } from 'rxjs';
import type { Reading } from '../reading.js';
import { checkTags, tagMapper, type MapTagsOptions, type TagEntry } from './tag-list.js';

/**
 * Chooses, renames and scales tags by a list.
 *
 * A reading of an entry's `source` gets its `name`, and a number becomes `value * scale + offset`. Booleans and text stay
 * as they are. Readings of other tags are dropped, unless `others` is `'keep'`. A bad entry throws `BAD_OPTION` at the
 * call.
 *
 * @example
 * readings$.pipe(mapTags([{ source: 'GW02.AI1', name: 'filler.temp', unit: '°C', scale: 0.1, offset: -40 }]));
 *
 * @see deriveTags, to compute further tags from these
 */
export function mapTags<T extends Reading = Reading>(
  list: readonly TagEntry[],
  options?: MapTagsOptions,
): MonoTypeOperatorFunction<T> {
  return pipe(
    map(tagMapper(checkTags(list), options)<T>),
    filter((reading) => reading !== undefined),
  );
}
