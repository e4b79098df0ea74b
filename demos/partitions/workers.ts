import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { RecordProgress } from 'reactive-nats/historian';
import { PARTITIONS } from './layout.js';

export interface Worker {
  /** Resolves once it works on every partition or is its standby. */
  ready: Promise<void>;
  /** The partitions that it works on. */
  partitions(): number[];
  /** SIGKILL: it gets no chance to save anything. */
  kill(): Promise<void>;
}

export function startWorker(servers: string, number: number): Worker {
  const child = fork(new URL('worker.ts', import.meta.url), [servers, String(number)], {
    execArgv: ['--import', 'tsx'],
  });
  const exited = once(child, 'exit');
  const states = new Map<number, RecordProgress['state']>();
  const ready = new Promise<void>((resolve, reject) => {
    child.on('message', ({ partition, state }: RecordProgress & { partition: number }) => {
      if (states.set(partition, state).size === PARTITIONS.length) resolve();
    });
    child.on('exit', (code) => reject(new Error(`A worker ended with ${code}.`)));
  });
  return {
    ready,
    partitions: () => PARTITIONS.filter((partition) => (states.get(partition) ?? 'standby') !== 'standby'),
    async kill() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
