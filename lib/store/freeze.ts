/** A state shares most of its parts with the one before, and those are not visited again. */
const frozen = /* @__PURE__ */ new WeakSet<object>();

/** Freezes the plain objects and arrays in `state`, also those inside a `Map` or a `Set`. */
export function deepFreeze<S>(state: S): S {
  const unvisited: unknown[] = [state];
  while (unvisited.length) {
    const value = unvisited.pop();
    if (typeof value !== 'object' || value === null || frozen.has(value)) continue;
    if (value instanceof Map || value instanceof Set) {
      frozen.add(value);
      for (const part of value.values()) unvisited.push(part);
    } else if (Array.isArray(value) || [Object.prototype, null].includes(Object.getPrototypeOf(value))) {
      frozen.add(Object.freeze(value));
      for (const part of Object.values(value)) unvisited.push(part);
    }
  }
  return state;
}
