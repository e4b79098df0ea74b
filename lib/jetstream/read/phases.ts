/**
 * How far an ordered read has come. A phase outlives consumers and links.
 * - `loading`: it reads the newest message of each subject. Only a read from `'last-per-subject'` begins here.
 * - `catching-up`: it reads by sequence, towards the end that the stream had when the read began.
 * - `live`: it has reported that it caught up, and reads messages as they are stored.
 */
export type Phase = 'loading' | 'catching-up' | 'live';

/** `new-end` is for a read that reports after every recovery that it has caught up again. */
export type Trigger = 'passed-end' | 'caught-up' | 'new-end';

/** Every change of phase. A trigger that a phase does not list leaves it as it is. */
const TRANSITIONS: Record<Phase, Partial<Record<Trigger, Phase>>> = {
  loading: { 'passed-end': 'catching-up', 'caught-up': 'live' },
  'catching-up': { 'caught-up': 'live' },
  live: { 'new-end': 'catching-up' },
};

export function nextPhase(phase: Phase, trigger: Trigger): Phase {
  return TRANSITIONS[phase][trigger] ?? phase;
}
