import { filter, identity, map, mergeMap, pipe, type MonoTypeOperatorFunction, type OperatorFunction } from 'rxjs';
import { publishTo, type NatsClient } from '../node.js';
import { quote } from './input-error.js';
import type { Notes } from './notes.js';
import type { TagEntry, Window } from './windows.js';

/** Each window once, in order, and without a revision: a subscriber that adds windows up must not get one twice. */
function firstEditions(): MonoTypeOperatorFunction<Window> {
  let newest = -Infinity;
  return pipe(
    filter(({ start, revision }) => start > newest && !revision),
    map((window) => {
      newest = window.start;
      return { ...window, revision: undefined };
    }),
  );
}

const sizeOf = (value: unknown) => Buffer.byteLength(JSON.stringify(value));

/** The window as JSON in messages of at most `limit` bytes. Each of several is a window with some of the tags. */
function messagesOf(window: Window, limit: number, notes: Notes): string[] {
  const whole = JSON.stringify(window);
  if (Buffer.byteLength(whole) <= limit) return [whole];

  const entries = Object.entries(window.tags);
  const room = limit - sizeOf({ ...window, tags: {}, part: entries.length, parts: entries.length });
  const groups: [string, TagEntry][][] = [];
  let left = 0;
  for (const entry of entries) {
    // As a list, an entry is a byte longer than in an object with its comma.
    const size = sizeOf(entry);
    if (size > room) {
      notes.loss('unpublished', () => `${quote(entry[0])} alone is too large for a message of ${limit} bytes.`);
      continue;
    }
    if (size > left) {
      groups.push([]);
      left = room;
    }
    groups.at(-1)!.push(entry);
    left -= size;
  }

  notes.once(
    'parts',
    `A window of ${entries.length} tags is too large for a message of ${limit} bytes. Such windows are published in ` +
      'several messages, each with some of the tags, and numbered by "part" and "parts".',
  );
  return groups.map((group, index) =>
    JSON.stringify({
      ...window,
      rejected: index === 0 ? window.rejected : 0,
      tags: Object.fromEntries(group),
      part: index + 1,
      parts: groups.length,
    }),
  );
}

/** Publishes each window on `subject`, if there is one. */
export function publishWindows(
  nats: NatsClient,
  subject: string | undefined,
  { notes, publishesCorrections }: { notes: Notes; publishesCorrections: boolean },
): OperatorFunction<Window, unknown> {
  if (!subject) return identity;
  return pipe(
    publishesCorrections ? identity : firstEditions(),
    mergeMap((window: Window) => messagesOf(window, nats.info!.max_payload, notes)),
    publishTo(nats, subject),
  );
}
