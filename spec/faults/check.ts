import { selector } from './history.js';
import { field, finding } from './sequences.js';
import { WORKLOADS } from './workloads/index.js';

/** The clients' pools of write buffers and the bucket's own keys grow by less than this over a run. */
export const MEMORY_SLACK = 3 * 1024 * 1024;
/** A history without one of these has shown nothing about it. */
const REQUIRED = ['fault', 'replica', 'left', ...WORKLOADS.flatMap((workload) => workload.records ?? [])];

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
    ...finding('a server cut a link because of us', field(all('link cut'), 'what')),
    ...all('unhandled').map(({ error }) => `unhandled: ${error}`),
    ...finding('a loss to retention was announced, though the stream has no limits', field(retention, 'message')),
  ];
}

/** Every broken promise in a history, as a sentence. */
export function check(history) {
  const all = selector(history);
  const lacking = REQUIRED.filter((type) => !all(type).length);
  return [
    ...mishapsIn(history),
    ...finding('the history lacks', lacking),
    ...WORKLOADS.flatMap((workload) => workload.check(all, history)),
    ...checkResources(all),
  ];
}
