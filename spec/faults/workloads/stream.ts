import { setTimeout as sleep } from 'node:timers/promises';
import { defer, filter, from, map, mergeMap, repeat, take, tap, toArray } from 'rxjs';
import { json } from 'reactive-nats';
import { acking, foldEvents, persistTo } from 'reactive-nats/jetstream';
import { STREAMS, WORKERS } from '../names.js';
import { field, tally } from '../sequences.js';
import { checkStream, EMPTY_FOLD, foldStep } from './check-stream.js';
import { paddedJson } from './padded-json.js';

const STREAM = STREAMS.events;
const BACKLOG = 1000;
/** At the edge, one in this many of the pipelined writer's events is large. */
const LARGE_EVERY = 1000;

const readOptions = ({ heartbeat }) => ({ codec: json(), heartbeat });

/** Stores the events `name-1`, `name-2` and so on. Returns how far it is. */
function write(stage, { js }, name, { maxInFlight, burst, codec }) {
  const state = { sent: 0, acked: 0, lastSeq: 0 };
  const acks$ = stage.every(20).pipe(
    filter(() => state.sent - state.acked < BACKLOG),
    mergeMap(() => Array.from({ length: burst }, () => `${name}-${++state.sent}`)),
    tap((id) => stage.record({ type: 'sent', by: name, id })),
    persistTo(js, `events.${name}`, { maxInFlight, codec }),
    tap(({ seq }) => {
      state.acked++;
      state.lastSeq = Math.max(state.lastSeq, seq);
    }),
    map(({ seq, duplicate }) => ({ type: 'acked', seq, duplicate })),
  );
  stage.run(name, acks$, () => state.acked === state.sent);
  return state;
}

/** A workload that is idle once it has got to `end()`. */
function follow(stage, name, records$, end) {
  let reached = 0;
  stage.run(name, records$.pipe(tap(({ seq }) => (reached = seq))), () => reached >= end());
}

/** Finite replays, one after another. Each must get at least to what was acknowledged when it began. */
function readTails(stage, client, end) {
  stage.repeat('finite replay', 500, () => {
    const atLeast = end();
    const first = Math.max(1, atLeast - 300);
    return client.js.replay(STREAM, { ...readOptions(client), from: { seq: first }, follow: false }).pipe(
      map(({ seq }) => seq),
      toArray(),
      map((seqs) => ({ type: 'tail', first, atLeast, seqs })),
    );
  });
}

/** One fold that lasts, and one that keeps starting again from its own last emission, as JSON. */
function fold(stage, client, end) {
  const { js } = client;
  const options = { ...readOptions(client), initial: EMPTY_FOLD, reduce: (state, { data }) => foldStep(state, data) };
  const asRecord = map(({ state, seq }) => ({ type: 'folded', seq, ...state }));
  let saved = 'null';
  const resumed$ = defer(() => foldEvents(js, STREAM, { ...options, resume: JSON.parse(saved) })).pipe(
    tap((folded) => (saved = JSON.stringify(folded))),
    take(200),
    repeat(),
  );
  follow(stage, 'fold', foldEvents(js, STREAM, options).pipe(asRecord), end);
  follow(stage, 'resumed fold', resumed$.pipe(asRecord), end);
}

/** A worker on each client. The first delivery of some events fails. */
function work(stage, clients, end) {
  const ahead = new Set();
  let floor = 0;
  async function handle({ seq, deliveries }) {
    await sleep(seq % 5);
    if (seq % 97 === 0 && deliveries === 1) throw new Error('A planned failure');
    if (seq > floor) ahead.add(seq);
    while (ahead.delete(floor + 1)) floor++;
  }
  for (const [name, client] of Object.entries(clients)) {
    const handled$ = client.js.consume(STREAM, WORKERS, { ...readOptions(client), maxInFlight: 32 }).pipe(
      acking(handle, { concurrency: 8, onError: () => {} }),
      map(({ seq, data }) => ({ type: 'handled', seq, id: data })),
    );
    stage.run(`${name}'s worker`, handled$, () => floor >= end());
  }
}

function start(stage, { clients: { writer, reader }, hasLargeValues }) {
  const padded = paddedJson((id) => hasLargeValues && Number(id.split('-')[1]) % LARGE_EVERY === 0);
  const serial = write(stage, writer, 'serial', { maxInFlight: 1, burst: 1, codec: json() });
  const pipelined = write(stage, writer, 'pipelined', { maxInFlight: 256, burst: 3, codec: padded });
  const end = () => Math.max(serial.lastSeq, pipelined.lastSeq);

  const replayed = map(({ seq, data }) => ({ type: 'replayed', seq, id: data }));
  const filtered$ = reader.js.replay(STREAM, { ...readOptions(reader), filter: 'events.serial' });
  const loop = { [Symbol.asyncIterator]: writer.js.replay(STREAM, readOptions(writer))[Symbol.asyncIterator] };
  follow(stage, 'replay', reader.js.replay(STREAM, readOptions(reader)).pipe(replayed), end);
  follow(stage, 'filtered replay', filtered$.pipe(replayed), () => serial.lastSeq);
  follow(stage, 'replay loop', from(loop).pipe(replayed), end);
  readTails(stage, reader, end);
  fold(stage, reader, end);
  work(stage, { writer, reader }, end);
}

export const streamWorkload = {
  streams: [STREAM],
  durables: [{ stream: STREAM, name: WORKERS }],
  async setUp({ js, replicas }) {
    await js.streams.add({ name: STREAM, subjects: ['events.*'], num_replicas: replicas, duplicate_window: 3600e9 });
    await js.consumers.add(STREAM, { durable_name: WORKERS, ack_wait: 2e9 });
  },
  start,
  async witness(read, record) {
    for (const message of await read(STREAM)) {
      record({ type: 'stored', seq: message.seq, id: message.json(), size: message.data.length });
    }
  },
  records: ['stored', 'tail'],
  check: checkStream,
  figures(all) {
    const large = all('stored').filter(({ size }) => size > 1000);
    const duplicates = all('acked').filter(({ duplicate }) => duplicate);
    return {
      stored: `${all('stored').length} events, ${large.length} of them large, ${duplicates.length} deduplicated`,
      replayed: `${tally(field(all('replayed'), 'by'))}, and ${all('tail').length} finite replays`,
      folded: tally(field(all('folded'), 'by')),
      handled: `${all('handled').length} deliveries`,
    };
  },
};
