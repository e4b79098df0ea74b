import { exhaustMap, map, tap } from 'rxjs';
import { json } from 'reactive-nats';
import { bucket } from 'reactive-nats/kv';

/** A write is tried once, so these may end it. It may then be stored or not. */
const isExpected = (error) => ['TIMEOUT', 'NO_RESPONDERS'].includes(error.code) || error.status === 503;

/** Each key changes three times and then never again, so no later write can cover for one that a watcher missed. */
function change(kv, step) {
  const number = Math.floor(step / 3);
  const key = `key${number}`;
  if (step % 3 < 2 || number % 3 === 0) return kv.put(key, step);
  return number % 3 === 1 ? kv.delete(key) : kv.purge(key);
}

/** Returns a way to write, and to see the newest snapshot. */
export function runBucketWorkloads(stage, { writer, reader }) {
  const [writing, reading] = [writer, reader].map(({ js }) => bucket(js, 'state', { codec: json() }));
  let steps = 0;
  let busy = false;
  async function write() {
    busy = true;
    try {
      return { type: 'written', revision: await change(writing, steps++) };
    } catch (error) {
      if (!isExpected(error)) throw error;
      return { type: 'unwritten', failure: error.code };
    } finally {
      busy = false;
    }
  }
  stage.run('bucket writer', stage.every(40).pipe(exhaustMap(write)), () => !busy);

  let latest = new Map();
  const sizes$ = reading.snapshot().pipe(
    tap((values) => (latest = values)),
    map(({ size }) => ({ type: 'snapshot size', size })),
  );
  stage.run('snapshot', sizes$);
  stage.run('watch', reading.watch().pipe(map(({ type, revision }) => ({ type: 'watched', event: type, revision }))));

  return { put: (key, value) => writing.put(key, value), snapshot: () => latest };
}
