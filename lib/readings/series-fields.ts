// A failed read may come as a bad quality without the value, as from a Telegraf that has restarted while its sensor is
// down. The value must end all the same, so a reader remembers the fields of each series that has a quality.
import { MAX_QUALITY_FIELDS } from './limits.js';
import type { ReadingList } from './reading-list.js';

/** Plain data, which jobs store in their checkpoints. */
export interface SeriesFields {
  version: 1;
  /** The fields below, counted for the limit. */
  size: number;
  /** The fields that each series has had. A key is its name and a dot, so none is a name that objects inherit. */
  fields: Record<string, string[]>;
}

export function noSeriesFields(): SeriesFields {
  return { version: 1, size: 0, fields: {} };
}

/** A metric that has a quality, with its other fields. */
interface Metric {
  series: string;
  time: number;
  good: boolean;
  others: [field: string, value: unknown][];
}

/**
 * Remembers the fields of a good metric, and adds a bad reading for each remembered field that a bad one lacks.
 * There is no state where a format of the user's wraps this one and passes none on.
 */
export function endMissingFields(state: SeriesFields | undefined, metric: Metric, list: ReadingList): void {
  if (!state?.fields) return;
  const { series, time, good, others } = metric;
  const prefix = `${series}.`;
  const known = state.fields[prefix] ?? [];
  if (known.length === others.length && others.every(([field], index) => field === known[index])) return;
  const present = new Set(others.map(([field]) => field));
  const missing = known.filter((field) => !present.has(field));
  if (!good) {
    for (const field of missing) list.add(prefix + field, time, null);
    return;
  }
  const size = state.size + present.size + missing.length - known.length;
  if (size === state.size || size > MAX_QUALITY_FIELDS) return;
  state.fields[prefix] = [...present, ...missing];
  state.size = size;
}
