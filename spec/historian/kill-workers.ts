import { fork } from 'node:child_process';
import { setTimeout as delay } from 'node:timers/promises';
import { firstValueFrom, Subject, take, takeUntil, timer } from 'rxjs';
import { afterTest } from '../support/cleanup.js';
import { range } from '../support/record.js';
import { all } from '../support/streams.js';

/** The exit code of `kill-worker.ts` when another worker has changed the job's options. */
const TAKEN_OVER = 3;

/** Two worker processes of one job. `writes$` tells which of them writes, and errors if one fails. */
export function workersOf(program, servers, name, random) {
  const writes$ = new Subject();
  /** What these had told before they were killed or paused may still arrive. */
  const stopped = new Set();
  const pauses = [];
  let version = 1;

  function start() {
    const startedWith = version;
    const child = fork(program, [servers, name, String(version)], { execArgv: [] });
    child.on('message', () => stopped.has(child) || writes$.next(child));
    child.on('exit', (code) => {
      // One with an old version may have been slow to start, and have changed the options back.
      if (code === TAKEN_OVER && startedWith === version) start();
      else if (code !== null && code !== TAKEN_OVER) writes$.error(new Error(`A worker of ${name} ended with ${code}`));
    });
    afterTest(() => child.kill('SIGKILL'));
  }

  async function pause(child, time) {
    child.kill('SIGSTOP');
    await delay(time);
    stopped.delete(child);
    child.kill('SIGCONT');
  }

  start();
  start();
  return {
    writes$,
    /** Kills or pauses the worker that has the job, after up to `most` of its writes. */
    async disturb(most) {
      const [writes, patience, kind, length] = range(4).map(random);
      const victim = await firstValueFrom(writes$);
      await all(writes$.pipe(take(Math.ceil(writes * most)), takeUntil(timer(patience * 2000))));
      stopped.add(victim);
      // Most pauses outlast the lease.
      if (kind >= 0.5) pauses.push(pause(victim, 2000 + length * 8000));
      else if (victim.kill('SIGKILL')) start();
    },
    /** Starts two workers with the next version. The others are left to find that out. */
    evolve() {
      version++;
      start();
      start();
    },
    resumed: () => Promise.all(pauses),
  };
}
