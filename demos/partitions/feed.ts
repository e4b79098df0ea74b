import { persistTo, type JetStream } from 'reactive-nats/jetstream';
import { from, lastValueFrom } from 'rxjs';

/** When the simulated plant starts. */
export const EPOCH = Date.UTC(2025, 0, 1);
export const TAGS = 60;
/** Seconds between two readings of a tag. */
const PERIOD = 5;

interface Entry {
  deviceName: string;
  tagName: string;
  timestamp: number;
  value: number;
  success: boolean;
}

/** Timestamps are up to 3 s old. Of every ten tags, one falls silent after 20 s, and one is now and then far too late. */
function entriesAt(second: number): Entry[] {
  return Array.from({ length: TAGS }, (_, index) => index)
    .filter((index) => index % 10 !== 0 || second < 20)
    .map((index) => {
      const isLate = index % 10 === 2 && second > 90 && second % 13 === 0;
      const age = isLate ? 80_000 : (index * 7919 + second * 104_729) % 3000;
      const value = Math.round(1000 * (index + Math.sin(second / 9 + index))) / 1000;
      const timestamp = EPOCH + Math.max(0, second * 1000 - age);
      return { deviceName: 'line', tagName: `tag${index}`, timestamp, value, success: true };
    });
}

/** Stores the readings of the seconds from `first` up to `end`, without waiting for real time. */
export async function feed(js: JetStream, first: number, end: number): Promise<void> {
  const store = persistTo<Entry>(js, ({ tagName }) => `plant.${tagName}`);
  for (let second = first; second < end; second += PERIOD) await lastValueFrom(from(entriesAt(second)).pipe(store));
}
