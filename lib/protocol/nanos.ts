/** The server and the service API count durations in nanoseconds. This library's options are in milliseconds. */
export const NANOS_PER_MS = 1e6;

const NANOS_PER_SECOND = 1e9;
const MS_PER_DAY = 86_400_000;

/** Whether `time` is whole seconds in nanoseconds, and in milliseconds weeks or years that are no whole days. */
export function looksLikeNanos(time: number): boolean {
  return time % NANOS_PER_SECOND === 0 && time % MS_PER_DAY !== 0;
}
