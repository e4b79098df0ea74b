import type { RecordOptions } from 'reactive-nats/historian';
import type { JetStream } from 'reactive-nats/jetstream';
import { litmus } from 'reactive-nats/readings';
import { defer, lastValueFrom, retry } from 'rxjs';

export const PARTITIONS = [0, 1, 2, 3, 4, 5];
export const WORKERS = 3;
export const WINDOW = 60_000;

/** Devices publish to `plant.TAG`. The server hashes the tag, and the stream stores `samples.PARTITION.TAG`. */
export const SERVER_CONFIG = `mappings { "plant.*": "samples.{{partition(${PARTITIONS.length},1)}}.{{wildcard(1)}}" }`;

/** Each partition is a job of its own. */
export const jobName = (partition: number): string => `minutes-${partition}`;

export function jobOptions(partition: number): RecordOptions {
  // Each window counts the readings that came too late for it.
  const windows = { size: WINDOW, lateness: 5_000, onReject() {} };
  return { stream: 'SAMPLES', filter: `samples.${partition}.*`, format: litmus(), windows };
}

export async function addSamples({ streams }: JetStream, replicas: number): Promise<void> {
  const add = () => streams.add({ name: 'SAMPLES', subjects: ['samples.*.*'], num_replicas: replicas });
  // A cluster that has just formed may not yet place replicas on every node.
  await lastValueFrom(defer(add).pipe(retry({ count: 20, delay: 500 })));
}
