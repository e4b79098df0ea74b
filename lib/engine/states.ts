import type { NatsStatus } from './events.js';

/**
 * The public states, and two that `status$` does not show:
 * - `flushing` is the last step of a drain. Nothing more may be published, and the outbox empties.
 * - `closing` lasts while `close()` ends the streams. What they publish as they end may still leave.
 */
export type State = NatsStatus['state'] | 'flushing' | 'closing';

/** `seal` ends publishing. */
export type Trigger = 'use' | 'up' | 'down' | 'drain' | 'seal' | 'close';

/** Every change of state. A trigger that a state does not list leaves it as it is: a drain outlives its link. */
export const TRANSITIONS: Record<State, Partial<Record<Trigger, State>>> = {
  idle: { use: 'connecting', drain: 'draining', close: 'closing' },
  connecting: { up: 'connected', drain: 'draining', close: 'closing' },
  connected: { down: 'reconnecting', drain: 'draining', close: 'closing' },
  reconnecting: { up: 'connected', drain: 'draining', close: 'closing' },
  draining: { seal: 'flushing', close: 'closing' },
  flushing: { close: 'closed' },
  closing: { seal: 'closed' },
  closed: {},
};
