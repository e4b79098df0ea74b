import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { Message, NatsClient } from 'reactive-nats';
import { firstValueFrom, fromEvent, race } from 'rxjs';
import type { Reading } from '../plant/index.js';
import type { Options } from './arguments.js';
import type { Recording } from './csv/recording.js';
import type { Feed } from './feed.js';
import { quote } from './input-error.js';
import type { Notes } from './notes.js';

/** Readings between two flushes. A flush returns after they have come back, so neither side builds a backlog. */
const BATCH = 2000;

/** A recording, sent in order of time. */
export function recordingFeed({ rows, times, lines, columns }: Recording, options: Options, notes: Notes): Feed {
  // A column's name need not be fit for a subject, so its number stands in for it.
  const prefix = `recording.${randomUUID()}`;
  const subjects = columns.map((_, index) => `${prefix}.${index}`);
  const names = new Map(columns.map(({ name }, index) => [subjects[index], name]));
  const readingIn = (message: Message<unknown>) => message.data as Reading & { line?: number };
  let sent = 0;

  async function awaitEcho(nats: NatsClient, stop: AbortSignal): Promise<void> {
    if (!stop.aborted) await firstValueFrom(race(nats.flush(), fromEvent(stop, 'abort')));
    if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain', { signal: stop });
    stop.throwIfAborted();
    const missing = sent - nats.stats().inMessages;
    if (missing > 0) throw new Error(`${missing} readings did not come back from the server.`);
  }

  return {
    subjects: [`${prefix}.*`],
    publish: options.publish,
    windows: {
      size: options.window ?? 60_000,
      hop: options.hop,
      // A recording's times owe nothing to this machine's clock.
      maxSkew: Infinity,
      timeUnit: 'ms',
      tag: (message) => names.get(message.subject)!,
      time: (message) => readingIn(message).timestamp,
      value: (message) => readingIn(message).value,
      onReject(message, reason) {
        const { line, value } = readingIn(message);
        notes.loss(
          reason,
          () => `Line ${line}: ${quote(String(value))} under ${names.get(message.subject)} is no number.`,
        );
      },
    },
    async run(nats, stop) {
      for (const [done, row] of rows.entries()) {
        for (const [index, column] of columns.entries()) {
          const value = column.at(row);
          if (value === undefined) continue;
          const line = typeof value === 'string' ? lines[row] : undefined;
          nats.publish(subjects[index], { timestamp: times[row], value, line });
          if (++sent % BATCH) continue;
          await awaitEcho(nats, stop);
          notes.progress('Sending', done, rows.length);
        }
      }
      await awaitEcho(nats, stop);
      notes.say(`Sent ${sent} readings from ${rows.length} rows.`);
    },
  };
}
