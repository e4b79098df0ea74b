/**
 * An object that forwards to another, which changes with the signed-in user. Angular's `session` makes these for a
 * client, and for the JetStream handles and buckets that are made from it.
 */
export interface StandIn<T extends object> {
  /** What it forwards to now. */
  current(): T;
  /** A stand-in for a handle that `make` creates for each user. */
  derive<H extends object>(make: (target: T) => H): H;
}

export const standIns = /* @__PURE__ */ new WeakMap<object, StandIn<object>>();

export function standInOf<T extends object>(given: T): StandIn<T> | undefined {
  return standIns.get(given) as StandIn<T> | undefined;
}

/** `given` itself, or what it stands in for now. */
export function actual<T extends object>(given: T): T {
  return standInOf(given)?.current() ?? given;
}
