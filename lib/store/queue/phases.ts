/**
 * Where a pending event stands in one tab. Its row in the record says what all tabs agree on.
 * - `waiting`: it is in line.
 * - `deciding`: its basis, or the verdict on its conflict, is being written to the record.
 * - `searching`: its subject is being read again, from a time at which this tab did not know of it.
 * - `sending`: it is being tried, until the stream answers or its subject changes.
 * - `doubted`: it is not to be sent as it is. It will be rejected or moved, unless it turns up in the stream.
 * - `proving`: the stream is being read to its end, to prove that no try has stored it.
 * - `stored`: the stream has it, and the confirmed state does not yet.
 * - `confirmed`, `rejected`: it has left the queue.
 */
export type Phase =
  'waiting' | 'deciding' | 'searching' | 'sending' | 'doubted' | 'proving' | 'stored' | 'confirmed' | 'rejected';

/**
 * - `decide`, `search`, `send`, `prove`: a piece of work begins. `finished`: it is over, and has settled nothing.
 * - `doubt`: something speaks against sending it.
 * - `overtaken`: a message has come on its subject, so a try that is in flight cannot succeed.
 * - `revised`: the record has another payload, subject or basis for it.
 * - `offline`: the read is cut off.
 * - `found`: an ack, a search or another tab has reported its sequence. `read`: the confirmed state has it.
 * - `failed`: the record says that it is rejected or withdrawn.
 */
export type Trigger =
  | 'decide'
  | 'search'
  | 'send'
  | 'prove'
  | 'finished'
  | 'doubt'
  | 'overtaken'
  | 'revised'
  | 'offline'
  | 'found'
  | 'read'
  | 'failed';

/** How any event that is not known to be stored may end. Only the record rejects, and only the read confirms. */
const OPEN = { found: 'stored', read: 'confirmed', failed: 'rejected' } as const;

/** Every change of phase. Each ends the work of the old phase. A trigger that a phase does not list changes nothing. */
const TRANSITIONS: Record<Phase, Partial<Record<Trigger, Phase>>> = {
  waiting: { ...OPEN, decide: 'deciding', search: 'searching', send: 'sending', doubt: 'doubted' },
  deciding: { ...OPEN, finished: 'waiting', doubt: 'doubted' },
  searching: { ...OPEN, finished: 'waiting', offline: 'waiting', revised: 'waiting', doubt: 'doubted' },
  sending: {
    ...OPEN,
    finished: 'waiting',
    offline: 'waiting',
    revised: 'waiting',
    overtaken: 'waiting',
    doubt: 'doubted',
  },
  doubted: { ...OPEN, prove: 'proving', revised: 'waiting' },
  proving: { ...OPEN, finished: 'doubted', offline: 'doubted', revised: 'waiting' },
  stored: { read: 'confirmed' },
  confirmed: {},
  rejected: {},
};

export function nextPhase(phase: Phase, trigger: Trigger): Phase | undefined {
  return TRANSITIONS[phase][trigger];
}
