import { filter, map, merge, tap } from 'rxjs';
import { acking, persistTo } from 'reactive-nats/jetstream';
import { isAtLeast } from '../../support/servers.js';
import { field, tally } from '../sequences.js';
import { checkPinnedGroup } from './check-pinned-group.js';

const STREAM = 'JOBS';
const CONSUMER = 'pinned';
const PINNING = { priority_groups: ['control'], priority_policy: 'pinned_client', priority_timeout: 2e9 };
const BACKLOG = 100;
const isSupported = ({ nodes }) => isAtLeast(nodes[0], '2.11');

function start(stage, rig) {
  if (!isSupported(rig)) return stage.record({ type: 'unsupported', by: 'pinned group' });
  const { writer, reader } = rig.clients;
  const state = { sent: 0, acked: 0, lastSeq: 0, floor: 0 };
  const acks$ = stage.every(50).pipe(
    filter(() => state.sent - state.floor < BACKLOG),
    map(() => ++state.sent),
    persistTo(writer.js, 'jobs'),
    tap(({ seq }) => {
      state.acked++;
      state.lastSeq = Math.max(state.lastSeq, seq);
    }),
    map(({ seq }) => ({ type: 'job acked', seq })),
  );
  stage.run('job writer', acks$, () => state.acked === state.sent);

  const ahead = new Set();
  function handle({ seq }) {
    if (seq > state.floor) ahead.add(seq);
    while (ahead.delete(state.floor + 1)) state.floor++;
  }
  const workers = Object.entries({ writer, reader }).map(([worker, { js, heartbeat }]) =>
    js.consume(STREAM, CONSUMER, { group: 'control', heartbeat, maxInFlight: 8 }).pipe(
      acking(handle),
      map(({ seq, headers }) => ({ type: 'job done', seq, worker, pin: headers?.get('Nats-Pin-Id') })),
    ),
  );
  // Only one of the two has work at a time, so they count as one.
  stage.run('pinned group', merge(...workers), () => state.floor >= state.lastSeq);
}

export const pinnedGroupWorkload = {
  streams: [STREAM],
  durables: [{ stream: STREAM, name: CONSUMER }],
  async setUp(rig) {
    const { js, replicas } = rig;
    await js.streams.add({ name: STREAM, subjects: ['jobs'], num_replicas: replicas, duplicate_window: 3600e9 });
    await js.consumers.add(STREAM, { durable_name: CONSUMER, ack_wait: 2e9, ...(isSupported(rig) && PINNING) });
  },
  start,
  async witness(read, record) {
    for (const { seq } of await read(STREAM)) record({ type: 'job', seq });
  },
  check: checkPinnedGroup,
  figures(all) {
    const done = all('job done');
    return { 'pinned group': `${tally(field(done, 'worker'))}, under ${new Set(field(done, 'pin')).size} pins` };
  },
};
