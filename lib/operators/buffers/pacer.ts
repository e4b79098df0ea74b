const STEPS_PER_TURN = 64;
const MS_PER_TURN = 20;

/**
 * A backlog worked off through Promises runs in microtasks, where no timer fires and no socket is read.
 * The returned function calls `resume` at once, or, after 64 steps and 20 ms, in the event loop's next turn.
 */
export function createPacer(): (resume: () => void) => void {
  let steps = 0;
  let since = 0;
  return (resume) => {
    if (steps === 0) since = Date.now();
    steps++;
    if (steps < STEPS_PER_TURN || Math.abs(Date.now() - since) < MS_PER_TURN) return resume();
    steps = 0;
    // A background tab throttles timers, but not messages.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => {
      port1.close();
      resume();
    };
    port2.postMessage(0);
  };
}
