// The job and its roll-up whose streams, as format 2 stores them, are in `format-2.json`. Neither file may change.
import { increase, timeInState } from 'reactive-nats/operators';
import { range } from '../support/record.js';
import { rows, seconds } from './jobs.js';

const figures = (tag) => (tag === 'tag0' ? { made: increase({ rollover: 23 }), states: timeInState() } : undefined);
/** Enough for their rows to be stored in shards. */
const tags = range(24).map((n) => `tag${n}`);

export const options = { stream: 'PLANT', format: rows, windows: { size: 2000, reviseFor: 4000, figures } };
export const rollup = { of: 'saved', size: 4000, figures };

/** Both were stopped after these. They had stored a correction, and the job had gathered another. */
export const before = [...seconds(0, 7, tags), [['tag7', 3500, 40]], [['new', 3500, 1]], ...seconds(7, 11, tags)];
before.push([['tag7', 7500, 50]]);
export const after = seconds(11, 17, tags);
