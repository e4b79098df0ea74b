import { fork } from 'node:child_process';
import { once } from 'node:events';
import { json } from 'reactive-nats';
import type { JetStream } from 'reactive-nats/jetstream';
import { lastValueFrom, map, takeWhile, timeout, toArray } from 'rxjs';
import { windowSubject } from './layout.js';
import type { StoredWindow } from './partition-windows.js';

export interface Worker {
  /** Seconds of processor time since it began to work. */
  cpuSeconds(): Promise<number>;
  /** SIGKILL: it gets no chance to save anything. */
  kill(): Promise<void>;
}

/** Resolves when the process has connected and begins to work. */
export async function startWorker(servers: string, output: string, partitions: number[]): Promise<Worker> {
  const args = [servers, output, ...partitions.map(String)];
  const child = fork(new URL('worker.ts', import.meta.url), args, { execArgv: ['--import', 'tsx'] });
  const exited = once(child, 'exit');
  const answer = async <T>() => {
    const ended = exited.then(([code]) => Promise.reject(new Error(`A worker ended with ${code}.`)));
    return (await Promise.race([once(child, 'message'), ended]))[0] as T;
  };
  await answer();
  return {
    async cpuSeconds() {
      child.send('usage');
      const { user, system } = await answer<NodeJS.CpuUsage>();
      return (user + system) / 1e6;
    },
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}

/** Waits until each of `partitions` has stored the window that ends at `end`. Gives all so far, by partition. */
export async function windowsUntil(
  js: JetStream,
  output: string,
  partitions: number[],
  end: number,
): Promise<StoredWindow[]> {
  const waiting = new Set(partitions);
  const isUnfinished = (window: StoredWindow) => {
    if (window.end === end) waiting.delete(window.partition);
    return waiting.size > 0;
  };
  const windows = await lastValueFrom(
    js.replay('WINDOWS', { filter: windowSubject(output, '*'), codec: json<StoredWindow>() }).pipe(
      map(({ data }) => data),
      takeWhile(isUnfinished, true),
      timeout(60_000),
      toArray(),
    ),
  );
  return windows.sort((a, b) => a.partition - b.partition);
}
