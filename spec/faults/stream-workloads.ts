import { setTimeout as sleep } from 'node:timers/promises';
import { defer, exhaustMap, filter, finalize, from, map, mergeMap, repeat, take, tap, toArray } from 'rxjs';
import { json } from 'reactive-nats';
import { acking, foldEvents, persistTo } from 'reactive-nats/jetstream';
import { EMPTY_FOLD, foldStep } from './check-stream.js';
import { STREAMS, WORKERS } from './rig.js';

const STREAM = STREAMS.events;
const READ = { codec: json(), heartbeat: 300 };
const BACKLOG = 1000;

/** Stores the events `name-1`, `name-2` and so on. Returns how far it is. */
function write(stage, { js }, name, { maxInFlight, burst }) {
  const state = { sent: 0, acked: 0, lastSeq: 0 };
  const acks$ = stage.every(20).pipe(
    filter(() => state.sent - state.acked < BACKLOG),
    mergeMap(() => Array.from({ length: burst }, () => `${name}-${++state.sent}`)),
    tap((id) => stage.record({ type: 'sent', by: name, id })),
    persistTo(js, `events.${name}`, { maxInFlight, codec: json() }),
    tap(({ seq }) => Object.assign(state, { acked: state.acked + 1, lastSeq: Math.max(state.lastSeq, seq) })),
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
function readTails(stage, { js }, end) {
  let busy = false;
  const readTail = () => {
    const [first, atLeast] = [Math.max(1, end() - 300), end()];
    busy = true;
    return js.replay(STREAM, { ...READ, from: { seq: first }, follow: false }).pipe(
      map(({ seq }) => seq),
      toArray(),
      map((seqs) => ({ type: 'tail', first, atLeast, seqs })),
      finalize(() => (busy = false)),
    );
  };
  stage.run('finite replay', stage.every(500).pipe(exhaustMap(readTail)), () => !busy);
}

/** One fold that lasts, and one that keeps starting again from its own last emission, as JSON. */
function fold(stage, { js }, end) {
  const options = { ...READ, initial: EMPTY_FOLD, reduce: (state, { data }) => foldStep(state, data) };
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
  for (const [name, { js }] of Object.entries(clients)) {
    const handled$ = js.consume(STREAM, WORKERS, { ...READ, maxInFlight: 32 }).pipe(
      acking(handle, { concurrency: 8, onError: () => {} }),
      map(({ seq, data }) => ({ type: 'handled', seq, id: data })),
    );
    stage.run(`${name}'s worker`, handled$, () => floor >= end());
  }
}

export function runStreamWorkloads(stage, { writer, reader }) {
  const serial = write(stage, writer, 'serial', { maxInFlight: 1, burst: 1 });
  const pipelined = write(stage, writer, 'pipelined', { maxInFlight: 256, burst: 3 });
  const end = () => Math.max(serial.lastSeq, pipelined.lastSeq);

  const replayed = map(({ seq, data }) => ({ type: 'replayed', seq, id: data }));
  const filtered$ = reader.js.replay(STREAM, { ...READ, filter: 'events.serial' });
  const loop = { [Symbol.asyncIterator]: writer.js.replay(STREAM, READ)[Symbol.asyncIterator] };
  follow(stage, 'replay', reader.js.replay(STREAM, READ).pipe(replayed), end);
  follow(stage, 'filtered replay', filtered$.pipe(replayed), () => serial.lastSeq);
  follow(stage, 'replay loop', from(loop).pipe(replayed), end);
  readTails(stage, reader, end);
  fold(stage, reader, end);
  work(stage, { writer, reader }, end);
}
