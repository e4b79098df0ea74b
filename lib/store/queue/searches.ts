// The two reads that a store makes beside its fold. Each serves the oldest pending event.
import type { Subscription } from 'rxjs';
import { hasCode } from '../../errors/nats-error.js';
import { pause } from '../../jetstream/inner.js';
import { eventIdOf } from '../event-ids.js';
import { savedErrorOf, type EventRow } from '../record/event-row.js';
import { conflictError } from '../store-errors.js';
import type { RawEvent } from '../stream/store-stream.js';
import { contentFields, keep, migrate, reject } from './decisions.js';
import { MAX_HISTORY, neededFrom, type Seen } from './history.js';
import { idNumberOf, mayBeSent, type PendingEvent } from './pending-event.js';
import { finish, noteStored, timeLeft } from './sender.js';
import type { StoreParts } from './store-parts.js';

/** For so many milliseconds after its claim, another tab's try may still be in flight. */
const TRY_LIFETIME = 5000;
const STORAGE_PAUSE = 1000;

/** Reads an event's subject again, from where the events on it need the history to begin. */
export function searchSubject<S, T>(parts: StoreParts<S, T>, event: PendingEvent<T>): void {
  const { queue, history, ledger, confirmed, settings } = parts;
  const { subject } = event.row;
  const scope = queue.move(event, 'search')!;
  const from = queue.on(subject).reduce((least, { row }) => Math.min(least, neededFrom(row)), Infinity);
  const until = history.knownFrom(subject);
  const found: Seen<T>[] = [];

  async function search(): Promise<void> {
    await read(parts, scope, from + 1, subject, (message) => {
      if (message.subject !== subject || message.seq > until || found.length > MAX_HISTORY) return;
      const { seq, headers, data } = message;
      found.push({ subject, seq, id: eventIdOf(headers), decoded: settings.onConflict && decodedOf(data) });
    });
    if (found.length <= MAX_HISTORY) {
      // A write that came with a snapshot or a saved state is a conflict although the stream has it no more.
      const last = confirmed.lastOn(subject);
      if (last > from && last <= until && found.at(-1)?.seq !== last) {
        found.push({ subject, seq: last, id: ledger.idAt(last) ?? '', isTrimmed: true });
      }
      if (history.knownFrom(subject) === until) history.fill(subject, from, found);
    } else if (event.row.force) await ledger.propose(event.id, keep(event.row, until), { scope });
    else queue.move(event, 'doubt', conflictError(subject, confirmed.lastOn(subject)));
  }

  function decodedOf(payload: Uint8Array): Seen<T>['decoded'] {
    try {
      return { data: settings.codec.decode(payload) };
    } catch {
      // The fold has reported it.
      return undefined;
    }
  }

  finish(parts, event, scope, search());
}

/**
 * Rejects a doubted event, or moves it to the subject of its content. If any tab may have sent it, that happens only
 * after the stream has been read to its end without it, and only if no tab has claimed it since that read began.
 */
export function resolveDoubt<S, T>(parts: StoreParts<S, T>, event: PendingEvent<T>): void {
  const { queue, history, ledger, confirmed, settings, writer } = parts;
  const { id, row, content } = event;
  const { fault } = event.state;
  const { api, version } = settings;
  const scope = queue.move(event, 'prove')!;

  async function prove(): Promise<void> {
    if (row.legacy) {
      const message = 'A later release, in another tab, has taken over the event.';
      const refusal = fault ? savedErrorOf(fault) : { code: 'BAD_RESUME', message, moved: true };
      try {
        await parts.saver!.refuseInFormat1({ id, ...refusal });
      } catch {
        if (ledger.health !== 'broken') return pause(api, STORAGE_PAUSE, scope);
      }
    }
    if (mayBeSent(row)) {
      const lastTry = row.sent?.by === writer ? row.sent.rivalAt : Math.max(row.sent?.at ?? 0, row.sent?.rivalAt ?? 0);
      const wait = timeLeft(parts, lastTry, TRY_LIFETIME);
      if (wait) await pause(api, wait, scope);
      const isThisStream = row.generation === ledger.facts.generation;
      const checked = history.wouldHaveSeen(row) ? confirmed.reached : row.checked;
      await read(parts, scope, (isThisStream ? checked : 0) + 1);
    }
    if (scope.closed) return;
    const decide = fault
      ? reject(row, fault, api.connection.clock.wall())
      : migrate(row, { ...contentFields(content!, version), moved: movedFrom() });
    await ledger.propose(id, decide, { scope, isStrict: !fault });
  }

  function movedFrom(): EventRow['moved'] {
    const idNumber = mayBeSent(row) ? idNumberOf(row, confirmed.lastOn(row.subject)) : row.moved?.idNumber;
    return idNumber === undefined ? undefined : { expected: confirmed.lastOn(content!.subject), idNumber };
  }

  finish(parts, event, scope, prove());
}

/** Reads to the stream's end, and notes each pending event that it meets. It never settles once `scope` has closed. */
function read<S, T>(
  parts: StoreParts<S, T>,
  scope: Subscription,
  from: number,
  subject?: string,
  each?: (message: RawEvent) => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    if (scope.closed) return;
    const reading = parts.settings.stream.search(from, subject).subscribe({
      next(message) {
        const event = parts.queue.get(eventIdOf(message.headers));
        if (event) noteStored(parts, event, message.seq);
        each?.(message);
      },
      complete: resolve,
      // The store's own read meets these too, and acts on them.
      error: (error) => hasCode(error, 'CLOSED', 'STREAM_RECREATED', 'STREAM_NOT_FOUND') || reject(error),
    });
    scope.add(reading);
  });
}
