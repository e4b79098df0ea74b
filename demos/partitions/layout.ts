import type { JetStream } from 'reactive-nats/jetstream';

export const PARTITIONS = [0, 1, 2, 3, 4, 5, 6, 7];
export const WINDOW = 60_000;
export const LATENESS = 5_000;

/** Devices publish to `plant.TAG`. The server hashes the tag, and the stream stores `samples.PARTITION.TAG`. */
export const SERVER_CONFIG = `mappings { "plant.*": "samples.{{partition(${PARTITIONS.length},1)}}.{{wildcard(1)}}" }`;

/** Windows go to `windows.OUTPUT.PARTITION`. Workers that share the work use the same OUTPUT. */
export const windowSubject = (output: string, partition: number | '*'): string => `windows.${output}.${partition}`;

export async function addStreams({ streams }: JetStream, replicas: number): Promise<void> {
  await streams.add({ name: 'SAMPLES', subjects: ['samples.*.*'], num_replicas: replicas });
  await streams.add({ name: 'WINDOWS', subjects: ['windows.*.*'], num_replicas: replicas });
}
