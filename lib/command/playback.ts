// A recording goes straight into the windows. Only with --server or --publish does it travel through a server first.
import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { firstValueFrom, fromEvent, lastValueFrom, map, pipe, race, Subject, tap, type OperatorFunction } from 'rxjs';
import { json, type NatsClient } from '../node.js';
import { aggregateWindows } from '../operators/index.js';
import type { Options } from './arguments.js';
import { SentinelSearch } from './csv/missing.js';
import type { RecordedReading, Recording } from './csv/recording.js';
import { RejectedText } from './csv/rejected-text.js';
import type { Destination } from './destination.js';
import type { Feed } from './feed.js';
import type { Notes } from './notes.js';
import { windowsOf, type Window } from './windows.js';

/** Readings between two pauses, in which signals are handled and the server catches up. */
const BATCH = 2000;

interface Player {
  send(reading: RecordedReading): void;
  pause(sent: number): Promise<unknown>;
}

function recordedWindows(
  { hasQuality }: Recording,
  options: Options,
  notes: Notes,
): OperatorFunction<RecordedReading, Window> {
  const rejected = new RejectedText(notes);
  const windows = windowsOf<RecordedReading>(options, notes, 60_000, (shape) =>
    aggregateWindows({
      ...shape,
      // A recording's times owe nothing to this machine's clock.
      maxSkew: Infinity,
      tag: ({ tag }) => tag,
      time: ({ time }) => time,
      value: ({ value }) => value,
      text: ({ text }) => text,
      good: hasQuality ? ({ good }) => good : undefined,
      onReject: ({ line, tag, value }) => rejected.add(line, tag, String(value)),
    }),
  );
  return pipe(windows, tap({ complete: () => rejected.sumUp() }));
}

async function play(recording: Recording, player: Player, notes: Notes, stop: AbortSignal): Promise<number> {
  const sentinels = new SentinelSearch();
  let rows = 0;
  let sent = 0;

  async function pause(): Promise<void> {
    await player.pause(sent);
    stop.throwIfAborted();
    notes.progress('Summing up', rows, recording.rows);
  }

  for (const readings of recording.readings()) {
    for (const reading of readings) {
      if (reading.good && typeof reading.value === 'number') sentinels.add(reading.tag, reading.value);
      player.send(reading);
      if (++sent % BATCH === 0) await pause();
    }
    rows++;
  }
  await pause();
  sentinels.report(notes);
  return sent;
}

/** Prints the windows of a recording, without a server. */
export async function playDirectly(
  recording: Recording,
  options: Options,
  { notes, output, stop }: { notes: Notes; output: Destination; stop: AbortSignal },
): Promise<void> {
  const input = new Subject<RecordedReading>();
  const failure = new AbortController();
  const windows$ = input.pipe(
    recordedWindows(recording, options, notes),
    tap((window) => output.add(window)),
  );
  const printed = lastValueFrom(windows$, { defaultValue: undefined });
  printed.catch((error) => failure.abort(error));
  try {
    const player: Player = { send: (reading) => input.next(reading), pause: () => nextTurn() };
    const sent = await play(recording, player, notes, AbortSignal.any([stop, failure.signal]));
    notes.say(`Read ${sent} readings from ${recording.rows} rows.`);
  } finally {
    input.complete();
    await printed;
  }
}

/** A recording, sent through a server in order of time. Every reading must come back. */
export function recordingFeed(recording: Recording, options: Options, notes: Notes): Feed {
  // A tag's name need not be fit for a subject, so its number stands in for it.
  const prefix = `recording.${randomUUID()}`;
  const tags = new Map<string, string>();
  const subjects = new Map<string, string>();
  const codec = json<Omit<RecordedReading, 'tag' | 'time'> & { timestamp: number }>();

  function subjectOf(tag: string): string {
    if (!subjects.has(tag)) {
      const subject = `${prefix}.${subjects.size}`;
      subjects.set(tag, subject);
      tags.set(subject, tag);
    }
    return subjects.get(tag)!;
  }

  function playerOn(nats: NatsClient, stop: AbortSignal): Player {
    return {
      send: ({ tag, time, ...rest }) => nats.publish(subjectOf(tag), { timestamp: time, ...rest }),
      // A flush returns after the readings have come back, so neither side builds a backlog.
      async pause(sent) {
        if (!stop.aborted) await firstValueFrom(race(nats.flush(), fromEvent(stop, 'abort')));
        stop.throwIfAborted();
        const missing = sent - nats.stats().inMessages;
        if (missing > 0) throw new Error(`${missing} readings did not come back from the server.`);
      },
    };
  }

  return {
    subjects: [`${prefix}.*`],
    publish: options.publish,
    windows: pipe(
      map(({ subject, data }) => {
        const { timestamp, ...rest } = codec.decode(data);
        return { tag: tags.get(subject)!, time: timestamp, ...rest };
      }),
      recordedWindows(recording, options, notes),
    ),
    async run(nats, stop) {
      const sent = await play(recording, playerOn(nats, stop), notes, stop);
      notes.say(`Sent ${sent} readings from ${recording.rows} rows.`);
    },
  };
}
