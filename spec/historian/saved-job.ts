// The job whose two streams, as format 1 stores them, are in `format-1.json`. Neither file may change.
import { increase, percentile, timeInState } from 'reactive-nats/operators';
import { rows, seconds } from './jobs.js';

const figures = { made: increase({ rollover: 23 }), states: timeInState(), median: percentile(50) };

export const options = {
  stream: 'PLANT',
  format: {
    name: 'numbered',
    initial: () => ({ messages: 0 }),
    read(message, context) {
      const found = rows.read(message, context);
      return [...found, { ...found[0], tag: 'messages', value: ++context.state.messages, good: true }];
    },
  },
  windows: {
    size: 4000,
    lateness: 1000,
    reviseFor: 4000,
    dropRepeats: true,
    figures: (tag) => (tag === 'a' ? figures : { made: figures.made, states: figures.states }),
  },
};

/** The job was stopped after these, with a correction gathered. */
export const before = [
  [['mode', 0, 'off']],
  ...seconds(0, 6),
  [['b', 2500, null]],
  ...seconds(6, 22),
  [['mode', 18_500, true]],
];
export const after = [[['b', 21_000, 10]], ...seconds(22, 30)];
