/** The server and the service API count durations in nanoseconds. This library's options are in milliseconds. */
export const NANOS_PER_MS = 1e6;
