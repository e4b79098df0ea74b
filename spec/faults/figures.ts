import { selector } from './check.js';

function tally(records, keyOf) {
  const counts = new Map();
  for (const key of records.map(keyOf).sort()) counts.set(key, (counts.get(key) ?? 0) + 1);
  return [...counts].map(([key, count]) => `${key} ${count}`).join(', ');
}

/** What a run did, for people. */
export function figuresOf(history) {
  const all = selector(history);
  const count = (type, test = () => true) => all(type).filter(test).length;
  const [early, late] = all('rest').map(({ usage }) => JSON.stringify(usage));
  const recoveries = all('round').map(({ recovery }) => recovery);
  const heard = all('heard');
  return [
    `faults        ${count('fault')}: ${tally(all('fault'), ({ kind }) => kind)}`,
    `events$       ${tally(all('event'), ({ event }) => event)}`,
    `stored        ${count('stored')} events, ${count('acked', (ack) => ack.duplicate)} of them deduplicated`,
    `replayed      ${tally(all('replayed'), ({ by }) => by)}, and ${count('tail')} finite replays`,
    `folded        ${tally(all('folded'), ({ by }) => by)}`,
    `handled       ${count('handled')} deliveries`,
    `bucket        ${count('written')} writes, ${count('unwritten')} failed, ${count('snapshot size')} snapshots`,
    `requests      ${tally(all('settled'), ({ failure }) => failure ?? 'answered')}`,
    `subscription  ${heard.length} heard of ${heard.at(-1)?.number}`,
    `recovery      at most ${Math.max(0, ...recoveries)} ms from a whole cluster to a step of every workload`,
    `early rest    ${early}`,
    `last rest     ${late}`,
  ].join('\n');
}
