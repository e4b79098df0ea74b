import { json } from 'reactive-nats';
import type { JetStream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { HOUR, SETPOINTS, TAGS, type Tag } from '../dashboard/src/app/plant/contract.js';
import { plantSubjects, plantTags } from '../plant/index.js';
import { levelAt, RIPPLE } from './sensors.js';

/** The stream that the plant file reads. */
const READINGS = 'READINGS';
const NANOS_PER_MS = 1e6;
const BUCKET_BYTES = 1024 * 1024;

export async function createReadings(js: JetStream): Promise<void> {
  await js.streams.add({ name: READINGS, subjects: [...plantSubjects], max_age: 2 * HOUR * NANOS_PER_MS });
}

/** Creates the buckets, with a description and a high limit for each tag. From then on the plant has limits. */
export async function createBuckets(js: JetStream): Promise<void> {
  const tags = await createBucket(js, TAGS, { codec: json<Tag>(), maxBytes: BUCKET_BYTES });
  const setpoints = await createBucket(js, SETPOINTS, { codec: json<number>(), maxBytes: BUCKET_BYTES });

  for (const tag of plantTags) {
    const { subject, label, unit, level, swing, fault } = tag;
    const decimals = swing >= 20 ? 0 : swing >= 1 ? 1 : 2;
    // The tank's limit lies within its ripple, so that an alarm comes and goes by itself.
    const limit = fault === 'late' ? levelAt(tag, Date.now()) + (swing * RIPPLE) / 2 : level + swing * 1.5;
    await tags.put(subject, { subject, label, unit, decimals });
    await setpoints.put(subject, Number(limit.toFixed(decimals)));
  }
  await js.streams.update(READINGS, { sources: [{ name: `KV_${SETPOINTS}` }] });
}
