// A state as text. It is JSON, in which a value that JSON would change is written `{ "$": kind, "value": ... }`,
// so that a cached state is the same as a folded one. What cannot come back the same is refused.

interface Tagged {
  $: string;
  value?: unknown;
}

type Entries = [unknown, unknown][];

const PLAIN = [Object.prototype, null];

/** Throws a `TypeError` for a function, a symbol, a circle, or an instance of a class that is not listed here. */
export function printState(state: unknown): string {
  const made = new WeakSet<object>();
  return JSON.stringify(state, function (this: Record<string, unknown>, key: string) {
    // The second argument would have been through `toJSON`.
    const value = this[key];
    if (made.has(this)) return value;
    const tagged = tagOf(value);
    if (tagged) made.add(tagged);
    return tagged ?? value;
  });
}

function tagOf(value: unknown): Tagged | undefined {
  switch (typeof value) {
    case 'string':
    case 'boolean':
      return undefined;
    case 'undefined':
      return { $: 'undefined' };
    case 'number':
      if (Object.is(value, -0)) return { $: 'number', value: '-0' };
      return Number.isFinite(value) ? undefined : { $: 'number', value: String(value) };
    case 'bigint':
      return { $: 'bigint', value: String(value) };
  }
  if (value === null) return undefined;
  // An instance of a subclass would come back as one of its base class.
  const prototype: unknown = Object.getPrototypeOf(value);
  if (isPlainArray(value)) return undefined;
  if (PLAIN.includes(prototype as object)) {
    return Object.hasOwn(value as object, '$') ? { $: 'object', value: Object.entries(value as object) } : undefined;
  }
  if (prototype === Date.prototype) return { $: 'Date', value: String(Number(value)) };
  if (prototype === Map.prototype) return { $: 'Map', value: [...(value as Map<unknown, unknown>)] };
  if (prototype === Set.prototype) return { $: 'Set', value: [...(value as Set<unknown>)] };
  if (prototype === Uint8Array.prototype) return { $: 'Uint8Array', value: [...(value as Uint8Array)] };
  throw new TypeError(`the state holds a ${(value as object).constructor?.name}, which would not come back the same`);
}

/** The prototype of a plain array is itself an array, in any realm. That of a subclass is not. */
function isPlainArray(value: unknown): boolean {
  return Array.isArray(value) && Array.isArray(Object.getPrototypeOf(value));
}

/** Undoes {@link printState}. Throws for damaged text. */
export function parseState(text: string): unknown {
  const parsed: unknown = JSON.parse(text);
  return text.includes('"$"') ? revive(parsed) : parsed;
}

/** A reviver for `JSON.parse` would not do: it deletes a property whose value is `undefined`. */
function revive(parsed: unknown): unknown {
  if (typeof parsed !== 'object' || parsed === null) return parsed;
  const parts = parsed as Record<string, unknown>;
  for (const key of Object.keys(parts)) parts[key] = revive(parts[key]);
  if (!Object.hasOwn(parts, '$')) return parts;
  const { $: kind, value } = parsed as Tagged;
  switch (kind) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(value);
    case 'bigint':
      return BigInt(value as string);
    case 'object':
      return Object.fromEntries(value as Entries);
    case 'Date':
      return new Date(Number(value));
    case 'Map':
      return new Map(value as Entries);
    case 'Set':
      return new Set(value as unknown[]);
    case 'Uint8Array':
      return new Uint8Array(value as number[]);
    default:
      throw new TypeError('the state holds a value of an unknown kind');
  }
}
