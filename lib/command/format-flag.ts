// `--format`: one format for all messages, or one for each pattern of subjects.
import { choice, list } from './flag-values.js';
import type { Notes } from './notes.js';

export const FORMAT_NAMES = [
  'litmus',
  'sparkplug',
  'opcua',
  'kepware',
  'influx',
  'telegraf',
  'senml',
  'fields',
] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

/** A format, and the subjects that it reads. Without those, it reads all that no other does. */
export interface Route {
  readonly subjects?: string;
  readonly name: FormatName;
}

function routeOf(item: string): Route {
  const [, subjects, written] = /^(?:(.+)=)?(.*)$/s.exec(item)!;
  // The library spells it opcUa, and the standard OPC UA.
  const name = choice('format', written.trim().toLowerCase().replace('-', ''), FORMAT_NAMES)!;
  return { subjects: subjects?.trim(), name };
}

/** The routes in the order in which they are tried. There are none without the flag. */
export function routesOf(given: string[] | undefined, notes: Notes): Route[] {
  const routes = new Map<string | undefined, Route>();
  for (const route of list('format', given)?.map(routeOf) ?? []) {
    if (routes.has(route.subjects)) {
      const each = "For several gateways, give each its subjects: --format 'gw1.>=influx' --format 'gw2.>=fields'";
      notes.once('formats', `--format is given more than once for the same subjects. The last counts. ${each}.`);
    }
    routes.set(route.subjects, route);
  }
  return [...routes.values()].sort((a, b) => Number(!a.subjects) - Number(!b.subjects));
}
