import { field, finding, repeatsIn, without } from '../sequences.js';

function checkRequests(all) {
  const [asked, settled] = [field(all('asked'), 'id'), field(all('settled'), 'id')];
  const isWrong = ({ id, reply, failure }) => (failure ? !/^(TIMEOUT|NO_RESPONDERS)$/.test(failure) : reply !== id);
  return [
    ...finding('requests never settled', without(asked, settled)),
    ...finding('requests settled twice', repeatsIn(settled)),
    ...finding('requests were sent twice', repeatsIn(field(all('served'), 'id'))),
    ...finding('requests got a wrong answer', field(all('settled').filter(isWrong), 'id')),
  ];
}

/**
 * A number may be skipped only if it was published before the loss of a link, and that gap has been announced. It may
 * still come later, when a server reads what was in the old socket. So any other reordering shows as a skip.
 */
function checkSubscriptions(history, all) {
  const silent = [];
  let last = 0;
  let announcedUpTo = 0;
  for (const { type, number, publishedBefore } of history) {
    if (type === 'gap') announcedUpTo = publishedBefore;
    if (type !== 'heard') continue;
    if (number - 1 > Math.max(last, announcedUpTo)) silent.push(number - 1);
    last = Math.max(last, number);
  }
  return [
    ...finding('subscription skipped without a word', silent),
    ...finding('subscription repeated', repeatsIn(field(all('heard'), 'number'))),
    ...finding('routed subscription repeated', repeatsIn(field(all('overheard'), 'number'))),
  ];
}

export function checkCore(all, history) {
  return [...checkRequests(all), ...checkSubscriptions(history, all)];
}
