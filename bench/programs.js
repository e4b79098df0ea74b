// The command as a user runs it, beside a program that is written by hand on the official client. Each run is a whole
// process, from its start until it has stored all that a stream of Litmus messages gives.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { json } from 'reactive-nats';
import { readWindows } from 'reactive-nats/historian';
import { lastValueFrom, map, toArray } from 'rxjs';
import { withPlant } from './durable.js';
import { expectEqual } from './traffic.js';

const TAGS = 1000;
const MINUTES = 10;
/** The last three close the last window. */
const SECONDS = 60 * MINUTES + 3;
const RUN_TIMEOUT = 120_000;

const here = (file) => new URL(file, import.meta.url);
const COMMAND = here('../dist/command/main.js');
const BY_HAND = here('official-job.js');

/** The CPU time for each message, the rate and the peak memory of a program, which gets its job's name as `$JOB`. */
async function runProgram(file, args, url, name) {
  const began = performance.now();
  const child = fork(file, args, {
    env: { ...process.env, NATS_URL: url, JOB: name },
    execArgv: [...process.execArgv, '--import', here('usage-at-exit.js').href],
    stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    timeout: RUN_TIMEOUT,
  });
  let notes = '';
  child.stderr.on('data', (text) => (notes += text));
  const [code] = await once(child, 'close');
  if (code !== 0) throw new Error(`${file} ${args.join(' ')} failed or timed out:\n${notes}`);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(notes.trimEnd().split('\n').at(-1));
  const messages = TAGS * SECONDS;
  const rate = (1000 * messages) / (performance.now() - began);
  return { cpu: (userCPUTime + systemCPUTime) / messages, rate, peak: maxRSS / 1024 };
}

/** Throws unless the whole minutes hold every reading of `tag`. After a silence, the command also stores the last one. */
async function expectComplete(windows$, tag) {
  const windows = await lastValueFrom(windows$.pipe(toArray()));
  const readings = windows.slice(0, MINUTES).reduce((sum, { tags }) => sum + tags[tag].count, 0);
  expectEqual(`stored readings of ${tag}`, readings, 60 * MINUTES);
}

/** `compare` runs two functions in pairs. `ourArgs` gives the command's arguments for a job's name. */
function sideBySide(compare, { ourArgs, handArgs, tag }) {
  return withPlant({ tags: TAGS }, async ({ js, feed, url }) => {
    await feed(SECONDS);
    let runs = 0;

    async function byHand() {
      const name = `hand${runs++}`;
      const cost = await runProgram(BY_HAND, handArgs, url, name);
      await expectComplete(
        js.replay(name, { filter: `${name}.minutes`, codec: json(), follow: false }).pipe(map(({ data }) => data)),
        tag,
      );
      return cost;
    }

    async function ours() {
      const name = `job${runs++}`;
      const cost = await runProgram(COMMAND, ourArgs(name), url, name);
      await expectComplete(readWindows(js, name, { follow: false }), tag);
      return cost;
    }

    return compare(byHand, ours);
  });
}

export const programs = {
  "durable job with the command's options": (compare) =>
    sideBySide(compare, {
      ourArgs: (name) => ['windows', '--stream', 'PLANT', '--format', 'litmus', '--store', name, '--no-follow'],
      handArgs: [],
      tag: 'line.tag0',
    }),
  'plant file': (compare) =>
    sideBySide(compare, {
      ourArgs: () => ['run', fileURLToPath(here('plant.config.js')), '--no-follow'],
      handArgs: ['plant'],
      tag: 'sensor0',
    }),
};
