import { json } from 'reactive-nats';
import { persistTo, type JetStream, type PublishAck, type StreamMessage } from 'reactive-nats/jetstream';
import { aggregateWindows, type TagFigures } from 'reactive-nats/operators';
import { concat, defer, filter, map, retry, switchMap, tap, type Observable } from 'rxjs';
import { LATENESS, WINDOW, windowSubject } from './layout.js';

/** A partition's window as it is stored. It is also all that a worker needs to go on after it. */
export interface StoredWindow {
  partition: number;
  start: number;
  end: number;
  rejected: number;
  /** Through JSON, NaN is null. */
  tags: Record<string, TagFigures>;
  /** The sequence of the partition's first sample from `end` on. */
  resumeAt: number;
}

interface Sample {
  tag: string;
  time: number;
  value: number;
  seq: number;
}

type Payload = { timestamp?: unknown; value?: unknown } | null;

/** Stores the windows of one partition, from wherever an earlier run got to. */
export function storePartition(js: JetStream, partition: number, output: string): Observable<PublishAck> {
  const subject = windowSubject(output, partition);
  const last = () => js.streams.getMessage('WINDOWS', { last_by_subj: subject }, { codec: json<StoredWindow>() });
  return defer(last).pipe(
    retry({ count: 10, delay: 1000 }),
    switchMap((stored) => windowsAfter(js, partition, stored?.data)),
    // One at a time, so that the last stored window vouches for all before it.
    persistTo(js, subject, {
      maxInFlight: 1,
      id: ({ start }) => `${subject}.${start}`,
      sizeOf: ({ tags }) => 400 * Object.keys(tags).length,
    }),
  );
}

/** Depends on nothing but the stream, so every run gives the same windows. */
function windowsAfter(js: JetStream, partition: number, last: StoredWindow | undefined): Observable<StoredWindow> {
  const from = last ? { seq: last.resumeAt } : 'first';
  const stored$ = js.replay('SAMPLES', { filter: `samples.${partition}.*`, from, codec: json<Payload>() });
  /** Each sample that was the first to reach a later window. */
  const leaders: Sample[] = [];
  const noteLeader = (sample: Sample) => {
    if (Math.floor(sample.time / WINDOW) > Math.floor((leaders.at(-1)?.time ?? -Infinity) / WINDOW))
      leaders.push(sample);
  };

  return concat(carriedBy(last), stored$.pipe(map(sampleOf))).pipe(
    tap(noteLeader),
    aggregateWindows({
      size: WINDOW,
      lateness: LATENESS,
      maxSkew: Infinity,
      timeUnit: 'ms',
      tag: (sample) => sample.tag,
      time: (sample) => sample.time,
      value: (sample) => sample.value,
      onReject: () => {}, // Each window counts them.
    }),
    // The carried values make windows of their own, which were stored before. The next run finishes the partial ones.
    filter(({ start, partial }) => !partial && (!last || start > last.start)),
    map(({ start, end, rejected, tags }) => {
      while (leaders[0].time < end) leaders.shift();
      // Tags are in the order in which they were met, which a restart changes.
      const sorted = Object.entries(tags).sort(([a], [b]) => (a < b ? -1 : 1));
      return { partition, start, end, rejected, tags: Object.fromEntries(sorted), resumeAt: leaders[0].seq };
    }),
  );
}

/** The last value of every tag, oldest first so that none is late. Silent tags and weighted means need them. */
function carriedBy(window: StoredWindow | undefined): Sample[] {
  const samples = Object.entries(window?.tags ?? {}).map(([tag, { latest }]) => ({ tag, ...latest, seq: 0 }));
  return samples.sort((a, b) => a.time - b.time);
}

/** A time that is ahead is judged by when the server stored it, which unlike the worker's clock is the same each run. */
function sampleOf({ subject, data, seq, time: storedAt }: StreamMessage<Payload>): Sample {
  const { timestamp, value } = data ?? {};
  const usable = Number.isFinite(value) && typeof timestamp === 'number' && timestamp <= +storedAt + LATENESS / 2;
  const tag = subject.slice(subject.lastIndexOf('.') + 1);
  return { tag, time: usable ? timestamp : NaN, value: value as number, seq };
}
