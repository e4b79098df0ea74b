// A worker process of `kills.spec.ts`: SERVERS JOB VERSION. It tells its parent of each message that it writes.
import { createClient } from 'reactive-nats';
import { runJob } from './kill-jobs.js';

const TAKEN_OVER = 3;

const [servers, name, version] = process.argv.slice(2);
const nats = createClient({ servers, debug: (line) => line.startsWith('> HPUB $WIN') && process.send('write') });
nats.events$.subscribe();
runJob(nats, name, Number(version)).subscribe({
  error(error) {
    if (!error.isTakenOver) console.error(error);
    process.exit(error.isTakenOver ? TAKEN_OVER : 1);
  },
});
process.on('disconnect', () => process.exit());
