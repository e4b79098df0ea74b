/**
 * Runs what reaches user code, from where an exception would leave the engine half way through a step.
 * Even ending a stream can throw: RxJS passes on what a `finalize` callback throws.
 */
export function shielded<T>(task: () => T): T | undefined {
  try {
    return task();
  } catch (error) {
    console.error(error);
    return undefined;
  }
}
