// A worker process of `kills.spec.ts`: SERVERS JOB. It tells its parent of each message that it writes.
import { createClient } from 'reactive-nats';
import { recordWindows } from 'reactive-nats/historian';
import { jetstream } from 'reactive-nats/jetstream';
import { optionsOf } from './kill-jobs.js';

const [servers, name] = process.argv.slice(2);
const nats = createClient({ servers, debug: (line) => line.startsWith('> HPUB $WIN') && process.send('write') });
nats.events$.subscribe();
recordWindows(jetstream(nats), name, optionsOf(name)).subscribe({
  error(error) {
    console.error(error);
    process.exit(1);
  },
});
process.on('disconnect', () => process.exit());
