import { field, finding, repeatsIn, without } from '../sequences.js';

export function checkPinnedGroup(all) {
  if (all('unsupported', 'pinned group').length) return [];
  const done = all('job done');
  const unpinned = done.filter(({ pin }) => !pin);
  const holders = new Map(done.map(({ pin, worker }) => [`${worker} ${pin}`, pin]));
  return [
    ...(all('job').length ? [] : ['the history lacks a job']),
    ...finding('the pinned group lost', without(field(all('job'), 'seq'), field(done, 'seq'))),
    ...finding('jobs were done without a pin', field(unpinned, 'seq')),
    ...finding('two workers held one pin', repeatsIn([...holders.values()].filter(Boolean))),
  ];
}
