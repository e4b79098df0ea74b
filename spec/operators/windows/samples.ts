import { from } from 'rxjs';
import { record } from '../../support/record.js';

/** Selectors for samples written as `[tag, time, value]`. */
export const stamped = { tag: (s) => s[0], time: (s) => s[1], value: (s) => s[2] };

/** Runs samples through a window operator in one burst. */
export function cut(operator, samples, options) {
  const rejects = [];
  const onReject = (sample, reason) => rejects.push([reason, sample]);
  const { values: windows, error } = record(from(samples).pipe(operator({ ...stamped, onReject, ...options })));
  return { windows, rejects, error };
}

/** A collected window in a line, such as `0-10 a:1,2 b:`. A star marks a partial one. */
export function brief({ start, end, partial, tags }) {
  const entries = Object.keys(tags).map((tag) => `${tag}:${tags[tag].values}`);
  return [`${start}-${end}${partial ? '*' : ''}`, ...entries.sort()].join(' ');
}

/** Samples from text such as `a3 b12`: a tag, then a time, which is also the value. */
export const parse = (text) => text.split(' ').map((word) => [word[0], +word.slice(1), +word.slice(1)]);
