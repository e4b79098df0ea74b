import { field, finding, without } from '../sequences.js';

export const BATCH_SIZE = 5;

function isWhole(parts) {
  return parts.length === BATCH_SIZE && parts.every(({ part, seq }, at) => part === at && seq === parts[0].seq + at);
}

export function checkBatches(all) {
  if (all('unsupported', 'batches').length) return [];
  const stored = new Map();
  for (const part of all('batch part')) stored.set(part.batch, [...(stored.get(part.batch) ?? []), part]);
  const ended = (outcome) => all('batch').filter((batch) => batch.outcome === outcome);
  const torn = [...stored.keys()].filter((batch) => !isWhole(stored.get(batch)));
  const lost = ended('stored').filter(({ batch, seq }) => stored.get(batch)?.at(-1).seq !== seq);
  const denied = ended('refused').filter(({ batch }) => stored.has(batch));
  return [
    ...(ended('stored').length ? [] : ['the history lacks a stored batch']),
    ...finding('batches are not stored whole, in order and side by side', torn),
    ...finding('batches are not where their acks say', field(lost, 'batch')),
    ...finding('batches are stored of which nothing was said to be', field(denied, 'batch')),
    ...finding('batches are stored that nobody sent', without([...stored.keys()], field(all('batch'), 'batch'))),
  ];
}
