// Judges the pending events on a subject to which somebody else has written first.
//
// Whether an event is in conflict depends on the stream alone, so every tab that holds it finds the same. What follows
// is up to `onConflict`, whose verdict counts once the record has it. Several tabs may ask, and the first to write wins.
import { checkOption } from '../../errors/checks.js';
import type { Decide } from '../record/ledger.js';
import { asError, conflictError } from '../store-errors.js';
import { contentFields, keep, rejectForConflict } from './decisions.js';
import { encodeEvent } from './event-content.js';
import type { Seen } from './history.js';
import type { PendingEvent } from './pending-event.js';
import { finish } from './sender.js';
import type { StoreParts } from './store-parts.js';

/** Proposes a verdict for each event on `subject` that is in conflict, in order. It gives the Promises of those. */
export function judgeConflicts<S, T>(parts: StoreParts<S, T>, subject: string): Promise<boolean>[] {
  const { queue, history, ledger, settings } = parts;
  const verdicts = [];
  for (const event of queue.on(subject)) {
    if (event.state.phase !== 'waiting' || !event.content || ledger.facts.isLater(event.row.version)) continue;
    if (!history.covers(event.row)) break;
    const theirs = history.theirs(event.row);
    if (!theirs.length) continue;

    const { decide, fault } = verdictOn(parts, event, theirs);
    const scope = queue.move(event, 'decide', fault);
    if (!scope) continue;
    const written = ledger.propose(event.id, decide, { isStrict: !!settings.onConflict, scope });
    finish(parts, event, scope, written);
    verdicts.push(written);
  }
  return verdicts;
}

function verdictOn<S, T>(
  { settings, confirmed }: StoreParts<S, T>,
  { row, content }: PendingEvent<T>,
  theirs: Seen<T>[],
): { decide: Decide; fault?: Error } {
  const { version, api } = settings;
  // Nothing can be merged with a write that cannot be read any more.
  const onConflict = theirs.some(({ isTrimmed }) => isTrimmed) ? undefined : settings.onConflict;
  let fault: Error = conflictError(row.subject, theirs[0].seq);
  try {
    const verdict =
      onConflict?.({
        event: content!.event,
        theirs: theirs.flatMap(({ decoded }) => (decoded ? [decoded.data] : [])),
        state: confirmed.state,
      }) ?? 'reject';
    if (verdict === 'keep') return { decide: keep(row, confirmed.seq) };
    if (verdict !== 'reject') {
      const isEvent = typeof verdict === 'object' && 'event' in verdict;
      checkOption(isEvent, 'What onConflict returns', '"reject", "keep" or { event }', verdict);
      return { decide: keep(row, confirmed.seq, contentFields(encodeEvent(settings, verdict.event), version)) };
    }
  } catch (error) {
    fault = asError(error);
  }
  return { decide: rejectForConflict(row, fault, api.connection.clock.wall()), fault };
}
