import { checkStream } from './check-stream.js';
import { differences, finding, repeatsIn, without } from './sequences.js';

/** Compiled code and the bucket's own keys grow by less than this over a run. */
export const MEMORY_SLACK = 3 * 1024 * 1024;
/** A history without one of these has shown nothing about it. */
const REQUIRED = 'fault replica stored tail watched written bucket snapshot served heard overheard left'.split(' ');

const field = (records, name) => records.map((record) => record[name]);

/** `all(type, by?)` gives the records of a type, in order. */
export function selector(history) {
  return (type, by) => history.filter((record) => record.type === type && (!by || record.by === by));
}

function checkBucket(all) {
  const entries = (type) => Object.entries(all(type).at(-1)?.values ?? {}).map((entry) => entry.join('='));
  const revisions = field(all('watched'), 'revision').filter(Boolean);
  const rising = [...new Set(revisions)].sort((a, b) => a - b);
  const readies = all('watched').filter(({ event }) => event === 'ready').length;
  return [
    ...differences('snapshot', entries('snapshot').sort(), entries('bucket').sort()),
    ...differences('watch', revisions, rising),
    ...(readies === 1 ? [] : [`watch said ready ${readies} times`]),
  ];
}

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
  let [last, inDoubt] = [0, 0];
  for (const { type, number, publishedBefore } of history) {
    if (type === 'gap') inDoubt = publishedBefore;
    if (type !== 'heard') continue;
    if (number - 1 > Math.max(last, inDoubt)) silent.push(number - 1);
    last = Math.max(last, number);
  }
  return [
    ...finding('subscription skipped without a word', silent),
    ...finding('subscription repeated', repeatsIn(field(all('heard'), 'number'))),
    ...finding('routed subscription repeated', repeatsIn(field(all('overheard'), 'number'))),
  ];
}

function checkResources(all) {
  const [early, late] = field(all('rest'), 'usage');
  if (!late) return ['the history lacks a rest'];
  return [
    ...Object.keys(late)
      .filter((name) => late[name] > early[name] + (name === 'bytes' ? MEMORY_SLACK : 0))
      .map((name) => `${name} grew from ${early[name]} to ${late[name]}`),
    ...finding('left after close', field(all('left'), 'handles').flat()),
  ];
}

/** What went wrong by itself, which is worth telling even of a run that did not finish. */
export function mishapsIn(history) {
  const all = selector(history);
  const retention = all('event').filter(({ reason }) => reason === 'retention');
  return [
    ...all('ended').map(({ by, error }) => `${by} ended, with the error: ${error}`),
    ...all('replica').flatMap(({ stream, node, lacks }) =>
      finding(`the server is at fault: read by the official client, ${stream} on ${node} lacks`, lacks),
    ),
    ...all('unhandled').map(({ error }) => `unhandled: ${error}`),
    ...finding('a loss to retention was announced, though the stream has no limits', field(retention, 'message')),
  ];
}

/** Every broken promise in a history, as a sentence. */
export function check(history) {
  const all = selector(history);
  return [
    ...mishapsIn(history),
    ...finding('the history lacks', without(REQUIRED, field(history, 'type'))),
    ...checkStream(all),
    ...checkBucket(all),
    ...checkRequests(all),
    ...checkSubscriptions(history, all),
    ...checkResources(all),
  ];
}
