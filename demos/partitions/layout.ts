import type { JetStream } from 'reactive-nats/jetstream';
import { defer, lastValueFrom, retry } from 'rxjs';

export const PARTITIONS = [0, 1, 2, 3, 4, 5, 6, 7];
export const WINDOW = 60_000;
export const LATENESS = 5_000;

/** Devices publish to `plant.TAG`. The server hashes the tag, and the stream stores `samples.PARTITION.TAG`. */
export const SERVER_CONFIG = `mappings { "plant.*": "samples.{{partition(${PARTITIONS.length},1)}}.{{wildcard(1)}}" }`;

/** Windows go to `windows.OUTPUT.PARTITION`. Workers that share the work use the same OUTPUT. */
export const windowSubject = (output: string, partition: number | '*'): string => `windows.${output}.${partition}`;

export async function addStreams({ streams }: JetStream, replicas: number): Promise<void> {
  for (const name of ['SAMPLES', 'WINDOWS']) {
    const add = () => streams.add({ name, subjects: [`${name.toLowerCase()}.*.*`], num_replicas: replicas });
    // A cluster that has just formed may not yet place replicas on every node.
    await lastValueFrom(defer(add).pipe(retry({ count: 20, delay: 500 })));
  }
}
