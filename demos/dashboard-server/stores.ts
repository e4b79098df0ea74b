import { json } from 'reactive-nats';
import type { JetStream } from 'reactive-nats/jetstream';
import { createBucket } from 'reactive-nats/kv';
import { ALARMS, SETPOINTS, SPAN, TAGS, type Tag } from '../dashboard/src/app/plant/contract.js';
import { plantSubjects, plantTags } from '../plant/index.js';

/** The stream of the sensors' messages, from which the historian makes its windows. */
export const READINGS = 'READINGS';

const NANOS_PER_MS = 1e6;
const limits = { max_msgs: 10_000, max_bytes: 32 * 1024 * 1024 };

/** Creates the streams and buckets of the plant, with a description and a high limit for each tag. */
export async function createStores(js: JetStream): Promise<void> {
  const max_age = 2 * SPAN * NANOS_PER_MS;
  await js.streams.add({ name: READINGS, subjects: [...plantSubjects], max_age, max_bytes: limits.max_bytes });
  await js.streams.add({ name: ALARMS.stream, subjects: [ALARMS.subject], ...limits });
  const tags = await createBucket(js, TAGS, { codec: json<Tag>(), maxBytes: 1024 * 1024 });
  const setpoints = await createBucket(js, SETPOINTS, { codec: json<number>(), maxBytes: 1024 * 1024 });

  for (const { subject, label, unit, level, swing, fault } of plantTags) {
    const decimals = swing >= 20 ? 0 : swing >= 1 ? 1 : 2;
    // The tank's limit lies within its swing, so that an alarm comes and goes by itself.
    const limit = level + swing * (fault === 'late' ? 0.75 : 1.5);
    await tags.put(subject, { subject, label, unit, decimals });
    await setpoints.put(subject, Number(limit.toFixed(decimals)));
  }
}
