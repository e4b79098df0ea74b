import { checkOption } from '../errors/checks.js';

/** Finds something in a payload: a dotted path such as `ENERGY.Power` or `sensors.0.id`, or a function. */
export type FieldSelector<Payload = unknown> = string | ((payload: Payload, subject: string) => unknown);

export type Select = (payload: unknown, subject: string) => unknown;

/** The option `name` as a function. Throws `BAD_OPTION`. */
export function selector<Payload>(name: string, field: FieldSelector<Payload> | undefined): Select | undefined {
  if (field === undefined || typeof field === 'function') return field as Select | undefined;
  checkOption(typeof field === 'string' && field, name, 'a dotted path or a function', field);
  if (!field.includes('.')) return (payload) => memberOf(payload, field);
  const keys = field.split('.');
  return (payload) => {
    const found = keys.reduce(memberOf, payload);
    // A key may hold dots itself.
    return found === undefined ? memberOf(payload, field) : found;
  };
}

function memberOf(parent: unknown, key: string): unknown {
  const found = typeof parent === 'object' && parent !== null && Object.hasOwn(parent, key);
  return found ? (parent as Record<string, unknown>)[key] : undefined;
}
