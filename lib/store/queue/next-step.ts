import { pause } from '../../jetstream/inner.js';
import { asError, conflictError } from '../store-errors.js';
import { foldPending } from '../view-maker.js';
import { judgeConflicts } from './conflicts.js';
import type { PendingEvent } from './pending-event.js';
import { resolveDoubt, searchSubject } from './searches.js';
import { finish, send } from './sender.js';
import type { StoreParts } from './store-parts.js';

/** How often a tab looks at the record for an event that only a later version may send. */
const LOOK_AGAIN = 1000;

/**
 * Begins whatever brings the oldest pending event nearer to its end, unless that is in progress. The store must be
 * live.
 */
export function takeNextStep<S, T>(parts: StoreParts<S, T>, event: PendingEvent<T>): void {
  const { queue, history, ledger, settings } = parts;
  const { row, content, state } = event;
  if (state.phase === 'doubted') return resolveDoubt(parts, event);
  if (state.phase !== 'waiting' || row.base === undefined) return;
  if (!history.covers(row)) return searchSubject(parts, event);

  if (!content || ledger.facts.isLater(row.version)) {
    const scope = queue.move(event, 'search')!;
    return finish(
      parts,
      event,
      scope,
      pause(settings.api, LOOK_AGAIN, scope).then(() => parts.saver?.sync()),
    );
  }
  if (history.theirs(row).length) judgeConflicts(parts, row.subject);
  else if (content.subject !== row.subject) queue.move(event, 'doubt');
  else sendUnlessInvalid(parts, event);
}

function sendUnlessInvalid<S, T>(parts: StoreParts<S, T>, event: PendingEvent<T>): void {
  const fault = objectionTo(parts, event);
  if (!fault) send(parts, event);
  // Otherwise the read is about to bring what another tab has seen, and that may remove the objection.
  else if (parts.isUpToDate()) parts.queue.move(event, 'doubt', fault);
}

/** An event on which the reducer throws would end every store that reads it. */
function objectionTo<S, T>({ confirmed, settings }: StoreParts<S, T>, event: PendingEvent<T>): Error | undefined {
  const { subject, exact, base } = event.row;
  const revision = confirmed.revisionOf(subject);
  const isTrimmedAway = !revision && settings.acceptTrimmed;
  if (exact && base! > revision && !isTrimmedAway) return conflictError(subject, revision);
  try {
    foldPending(settings, confirmed.state, event);
    return undefined;
  } catch (error) {
    return asError(error);
  }
}
