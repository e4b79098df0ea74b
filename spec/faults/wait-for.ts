import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE = 60_000;

/** Polls until `test` gives something truthy, through its errors. `what` may be a function, for the latest word. */
export async function waitFor(what, test) {
  const deadline = Date.now() + PATIENCE;
  let cause;
  while (Date.now() < deadline) {
    try {
      const result = await test();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    await sleep(50);
  }
  const name = typeof what === 'function' ? what() : what;
  throw new Error(`Waited ${PATIENCE / 1000} s for ${name}${cause ? `: ${cause.message}` : ''}`);
}
