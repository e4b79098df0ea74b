const cleanups = [];

/** Runs `cleanup` when the current test ends, the newest first. */
export function afterTest(cleanup) {
  cleanups.push(cleanup);
}

export async function runCleanups() {
  while (cleanups.length) await cleanups.pop()();
}
