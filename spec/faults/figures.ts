import { selector } from './history.js';
import { field, tally } from './sequences.js';
import { WORKLOADS } from './workloads/index.js';

/** What a run did, for people. */
export function figuresOf(history) {
  const all = selector(history);
  const [early, late] = all('rest').map(({ usage }) => JSON.stringify(usage));
  const recovery = Math.max(0, ...field(all('round'), 'recovery'));
  const figures = [
    { faults: `${all('fault').length}: ${tally(field(all('fault'), 'kind'))}` },
    { events$: tally(field(all('event'), 'event')) },
    ...WORKLOADS.map((workload) => workload.figures(all)),
    { recovery: `at most ${recovery} ms from healthy servers to a step of every workload` },
    { 'early rest': early, 'last rest': late },
  ];
  return figures
    .flatMap(Object.entries)
    .map(([label, text]) => `${label.padEnd(14)}${text}`)
    .join('\n');
}
