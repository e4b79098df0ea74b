import { persistTo, type JetStream } from 'reactive-nats/jetstream';
import { from, lastValueFrom } from 'rxjs';

/** When the simulated plant starts. */
export const EPOCH = Date.UTC(2025, 0, 1);

export interface TagReading {
  tag: string;
  timestamp: number;
  value: number;
}

/** One reading of each tag, with a timestamp up to 3 s old. */
export function steadyReadings(tags: number, second: number): TagReading[] {
  return Array.from({ length: tags }, (_, index) => ({
    tag: `tag${index}`,
    timestamp: EPOCH + Math.max(0, second * 1000 - ((index * 7919 + second * 104_729) % 3000)),
    value: Math.round(1000 * (index + Math.sin(second / 9 + index))) / 1000,
  }));
}

/** Of every ten tags, one falls silent after 20 s, one reports every 100 s, and one is now and then far too late. */
export function unevenReadings(tags: number, second: number): TagReading[] {
  return steadyReadings(tags, second).flatMap((reading, index) => {
    if (index % 10 === 0) return second < 20 ? [reading] : [];
    if (index % 10 === 1) return second % 100 === 10 ? [reading] : [];
    const isLate = index % 10 === 2 && second > 90 && second % 13 === 0;
    return [isLate ? { ...reading, timestamp: reading.timestamp - 80_000 } : reading];
  });
}

/** Stores the readings of the seconds from `first` up to `end`, without waiting for real time. */
export async function feed(
  js: JetStream,
  readingsAt: (second: number) => TagReading[],
  first: number,
  end: number,
): Promise<void> {
  const store = persistTo<TagReading>(js, ({ tag }) => `plant.${tag}`);
  for (let second = first; second < end; second++) await lastValueFrom(from(readingsAt(second)).pipe(store));
}
