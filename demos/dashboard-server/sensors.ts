// What the boiler house's sensors read, now and in the past.
import type { NatsClient } from 'reactive-nats';
import { DAY, HOUR, MINUTE } from '../dashboard/src/app/plant/contract.js';
import { plantTags, readingOf, type PlantTag } from '../plant/index.js';

/** The share of a tag's swing that is its own fast wave. */
export const RIPPLE = 0.25;
/** The rest is slow waves, each with a period and a share, so that every trend has a shape. */
const DRIFTS = [
  [37 * MINUTE, 0.25],
  [DAY, 0.3],
  [11 * DAY, 0.2],
];

/** The value about which a tag ripples at this time. */
export function levelAt({ level, swing, period }: PlantTag, time: number): number {
  return DRIFTS.reduce(
    (sum, [length, share]) => sum + swing * share * Math.sin(period + (2 * Math.PI * time) / length),
    level,
  );
}

export function driftingReading(tag: PlantTag, time: number): ReturnType<typeof readingOf> {
  return readingOf({ ...tag, level: levelAt(tag, time), swing: tag.swing * RIPPLE }, time);
}

/** Publishes the readings of the time before now, as if the plant had been running. The older, the sparser. */
export async function simulatePast(nats: NatsClient, span: number): Promise<void> {
  const stepAt = (age: number) => (age > 1.1 * DAY ? 31 * MINUTE + 1700 : age > 1.6 * HOUR ? 122_300 : 5300);
  for (let time = Date.now() - span; time < Date.now(); time += stepAt(Date.now() - time)) {
    for (const tag of plantTags) nats.publish(tag.subject, driftingReading(tag, time));
  }
  await nats.flush();
}
