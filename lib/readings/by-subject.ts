import { checkOption } from '../errors/checks.js';
import { show } from '../errors/nats-error.js';
import { checkSubject, matchesSubject } from '../protocol/subjects.js';
import { checkFormat, type Format } from './format.js';
import type { NodeFormat } from './sparkplug/context.js';

export const NAME_START = 'bySubject(';
const MAX_CACHED = 10_000;
const LONGEST_CACHED = 256;

export interface Route {
  readonly pattern: string;
  readonly format: NodeFormat;
  /** Its place in the state. It holds a space, so it is no name that objects inherit. */
  readonly key: string;
}

/** A route gets its state with its first message. */
export interface RouteStates {
  version: 1;
  routes: Record<string, unknown>;
}

export interface Router extends NodeFormat<RouteStates> {
  readonly routes: readonly Route[];
}

/**
 * One format for several kinds of device. The first pattern that matches a message's subject reads it, with a state of
 * its own. A message that matches none is reported. Throws `BAD_SUBJECT` for a pattern that is not valid.
 *
 * @example
 * nats.observe(['spBv1//0.>', 'gw2.>']).pipe(readings(bySubject({ 'spBv1//0.>': sparkplug(), 'gw2.>': fields() })));
 */
export function bySubject(formats: Readonly<Record<string, Format>>): Format {
  const entries = typeof formats === 'object' && formats !== null ? Object.entries(formats) : [];
  checkOption(entries.length > 0, 'The argument of bySubject()', "an object such as { 'gw2.>': fields() }", formats);
  const routes = entries.map(([pattern, format]): Route => {
    checkSubject(pattern, 'pattern');
    checkFormat(`The value for ${show(pattern)}`, format);
    return { pattern, format, key: `${pattern} ${format.name}` };
  });
  const routesBySubject = new Map<string, Route>();

  function findRoute(subject: string): Route {
    const route = routes.find(({ pattern }) => matchesSubject(pattern, subject));
    if (!route) throw new Error(`its subject matches no pattern of bySubject(): ${Object.keys(formats).join(', ')}`);
    if (routesBySubject.size >= MAX_CACHED) routesBySubject.clear();
    if (subject.length <= LONGEST_CACHED) routesBySubject.set(subject, route);
    return route;
  }

  const router: Router = {
    name: `${NAME_START}${routes.map(({ key }) => key).join(', ')})`,
    routes,
    initial: () => ({ version: 1, routes: {} }),
    read(message, context) {
      const { format, key } = routesBySubject.get(message.subject) ?? findRoute(message.subject);
      const states = context.state.routes;
      if (format.initial) states[key] ??= format.initial();
      return format.read(message, { ...context, state: states[key] });
    },
    nodesNeedingBirth: (state) =>
      routes.flatMap(({ format, key }) =>
        state.routes[key] ? (format.nodesNeedingBirth?.(state.routes[key]) ?? []) : [],
      ),
  };
  return router;
}
