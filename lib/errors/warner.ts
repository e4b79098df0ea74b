const QUIET_PERIOD = 5000;

/**
 * The last resort for a loss that nobody listens for: one console warning per cause per 5 s.
 * Causes come from a fixed set. `describe` runs only when a warning is due.
 */
export function createWarner(now: () => number): (cause: string, describe: () => string) => void {
  const warnedAt = new Map<string, number>();
  return (cause, describe) => {
    const time = now();
    if (Math.abs(time - (warnedAt.get(cause) ?? -Infinity)) < QUIET_PERIOD) return;
    warnedAt.set(cause, time);
    console.warn(`reactive-nats: ${describe()}`);
  };
}
