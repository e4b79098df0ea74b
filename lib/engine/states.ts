import type { NatsStatus } from './events.js';

export type State = NatsStatus['state'];
export type Trigger = 'use' | 'up' | 'down' | 'drain' | 'close';

/** Every change of state. A trigger that a state does not list leaves it as it is: a drain outlives its link. */
const TRANSITIONS: Record<State, Partial<Record<Trigger, State>>> = {
  idle: { use: 'connecting', drain: 'draining', close: 'closed' },
  connecting: { up: 'connected', drain: 'draining', close: 'closed' },
  connected: { down: 'reconnecting', drain: 'draining', close: 'closed' },
  reconnecting: { up: 'connected', drain: 'draining', close: 'closed' },
  draining: { close: 'closed' },
  closed: {},
};

export function nextState(state: State, trigger: Trigger): State {
  return TRANSITIONS[state][trigger] ?? state;
}
