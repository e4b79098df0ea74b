import { differences, field, finding } from '../sequences.js';

/** A write that timed out earlier may be stored late, so a newer revision than the acknowledged one is right too. */
function isStale({ put, got }) {
  if (!got || got.revision < put.revision) return true;
  return got.revision === put.revision && got.value !== put.value;
}

export function checkBucket(all) {
  const entries = (type) => Object.entries(all(type).at(-1)?.values ?? {}).map((entry) => entry.join('='));
  const revisions = field(all('watched'), 'revision').filter(Boolean);
  const rising = [...new Set(revisions)].sort((a, b) => a - b);
  const readies = all('watched').filter(({ event }) => event === 'ready').length;
  const missed = field(all('got').filter(isStale), 'put');
  return [
    ...differences('snapshot', entries('snapshot').sort(), entries('bucket').sort()),
    ...differences('watch', revisions, rising),
    ...(readies === 1 ? [] : [`watch said ready ${readies} times`]),
    ...finding('get missed the acknowledged revisions', field(missed, 'revision')),
  ];
}
