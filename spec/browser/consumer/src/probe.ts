/** What the tests read from the page. They count `frame` up themselves. */
export const probe = { stable: false, checks: 0, pings: 0, frame: 0, emittedInFrames: [] as number[] };
