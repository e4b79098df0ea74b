import { standIns } from '../client/stand-ins.js';

/** An object whose members are those of `current()`, at the moment of each read or call. */
export function standInFor<T extends object>(current: () => T): T {
  const standIn = new Proxy({} as T, {
    has: (_, name) => name in current(),
    get(_, name) {
      // Angular and `await` look for these on whatever they are handed, and must not set off a session by that.
      if (name === 'ngOnDestroy' || name === 'then') return undefined;
      const member: unknown = Reflect.get(current(), name);
      if (typeof member !== 'function' || name === 'constructor') return member;
      return (...given: unknown[]): unknown => {
        const target = current();
        return Reflect.apply(Reflect.get(target, name) as () => unknown, target, given);
      };
    },
  });

  function derive<H extends object>(make: (target: T) => H): H {
    // The first handle is made at once, so that bad arguments throw at the call.
    let target = current();
    let handle = make(target);
    return standInFor(() => {
      const now = current();
      if (now !== target) handle = make(now);
      target = now;
      return handle;
    });
  }

  standIns.set(standIn, { current, derive } as Parameters<typeof standIns.set>[1]);
  return standIn;
}
