// A worker process of `plant-kills.spec.ts`: SERVERS JOB VERSION. It tells its parent of each message that it writes.
import { createClient } from 'reactive-nats';
import { recordAlarms, recordWindows } from 'reactive-nats/historian';
import { plantJobs } from './plant-options.js';

const TAKEN_OVER = 3;

const [servers, name, version] = process.argv.slice(2);
const debug = (line) => /^> HPUB (\$WIN|alarms)\./.test(line) && process.send('write');
const nats = createClient({ servers, debug });
nats.events$.subscribe();
const options = { ...plantJobs('PLANT')[name], version, evolve: true, onWarning() {} };
(options.rules ? recordAlarms : recordWindows)(nats, name, options).subscribe({
  error(error) {
    if (!error.isTakenOver) console.error(error);
    process.exit(error.isTakenOver ? TAKEN_OVER : 1);
  },
});
process.on('disconnect', () => process.exit());
