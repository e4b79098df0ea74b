import { setTimeout as sleep } from 'node:timers/promises';

const TIMEOUT = 30_000;
const INTERVAL = 50;

/** Asks `condition` until it holds. After 30 s it gives up with the message that `describeFailure` returns. */
export async function waitUntil(condition: () => Promise<boolean>, describeFailure: () => string): Promise<void> {
  const deadline = performance.now() + TIMEOUT;
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(describeFailure());
    await sleep(INTERVAL);
  }
}
