import { from, Subject, VirtualTimeScheduler } from 'rxjs';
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

/** A good reading that arrives at once, unless `more` says otherwise. */
export const reading = (tag, time, value, more) => ({ tag, time, value, good: true, received: time, ...more });

/** Runs readings through a window operator in one burst, as a replay does. */
export const replay = (operator, readings, options) =>
  cut(operator, readings, { tag: undefined, time: undefined, value: undefined, ...options });

/** Delivers each reading at its `received`, in virtual time. The scheduler's clock is `lead` ahead of that. */
export function live(operator, readings, options, lead = 0) {
  const scheduler = new VirtualTimeScheduler();
  const source = new Subject();
  const rejects = [];
  const onReject = (input, reason) => rejects.push([reason, input]);
  const seen = record(source.pipe(operator({ onReject, scheduler, ...options })));
  for (const input of readings) scheduler.schedule(() => source.next(input), input.received + lead);
  scheduler.schedule(() => source.complete(), readings.at(-1).received + lead);
  scheduler.flush();
  return { windows: seen.values, rejects, error: seen.error };
}

/** The last revision of each window, in order, without what depends on when it left. */
export function lastRevisions(windows) {
  const last = new Map(windows.map(({ start, end, partial, tags }) => [start, { start, end, partial, tags }]));
  return [...last.values()].sort((a, b) => a.start - b.start);
}
