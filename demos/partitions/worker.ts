// A worker process: worker.ts SERVERS NUMBER. It runs every partition's job, as a standby where another has the lease.
import { connect } from 'reactive-nats';
import { recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { from, mergeMap, switchMap, timer } from 'rxjs';
import { jobName, jobOptions, PARTITIONS, WORKERS } from './layout.js';

/** The first to ask gets a job, so each worker lets the others ask first for theirs. */
const HEAD_START = 5_000;

const [servers, number] = process.argv.slice(2);
const nats = await connect({ servers });
const js = jetstream(nats, { timeout: 15_000 });

function record(partition: number) {
  const isOwn = partition % WORKERS === Number(number);
  return timer(isOwn ? 0 : HEAD_START).pipe(
    switchMap(() =>
      recordWindows(js, jobName(partition), {
        ...jobOptions(partition),
        onProgress: ({ state }) => process.send?.({ partition, state }),
      }),
    ),
  );
}

from(PARTITIONS)
  .pipe(mergeMap(record))
  .subscribe({
    error(error) {
      console.error(error);
      process.exit(1);
    },
  });

// The parent ends the worker by going away.
process.on('disconnect', () => nats.drain().finally(() => process.exit()));
