// What a format keeps of the state that another has saved, when a job's `format` changes.
//
// A format that stands alone is taken as one route for all subjects. A route keeps its own state. One that is new, or
// that now reads what a removed route did, gets the states of the routes that read its subjects with a format of the
// same name. So Sparkplug's aliases survive a move into `bySubject`, and patterns that are split or joined.
import { overlap } from '../protocol/subjects.js';
import { NAME_START, type Route, type Router, type RouteStates } from './by-subject.js';
import type { Format } from './format.js';
import { joinStates } from './sparkplug/join-states.js';
import type { SparkplugState } from './sparkplug/state.js';

/** The state with which `format` resumes, or undefined if it starts with a new one. */
export function carryState(savedName: string, state: unknown, format: Format): unknown {
  if (savedName === format.name || state === undefined) return state;
  const saved = savedName.startsWith(NAME_START) ? (state as RouteStates).routes : { [`> ${savedName}`]: state };
  const alone = { pattern: '>', format, key: `> ${format.name}` };
  const routes = (format as Partial<Router>).routes ?? [alone];
  const remaining = new Set(routes.map(({ key }) => key));

  function stateOf({ pattern, format: { name }, key }: Route): unknown {
    const hasOwn = Object.hasOwn(saved, key);
    const inherited = Object.keys(saved).filter((other) => {
      const space = other.indexOf(' ');
      const readTheSame = other.slice(space + 1) === name && overlap(other.slice(0, space), pattern);
      return readTheSame && !(hasOwn && remaining.has(other));
    });
    const states = [...(hasOwn ? [key] : []), ...inherited].map((each) => structuredClone(saved[each]));
    return name === 'sparkplug' && states.length > 1 ? joinStates(states as SparkplugState[]) : states[0];
  }

  if (routes[0] === alone) return stateOf(alone);
  const carried = routes.map((route) => [route.key, stateOf(route)] as const);
  return { version: 1, routes: Object.fromEntries(carried.filter(([, each]) => each !== undefined)) };
}
