const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
const tasks = new Set<() => void>();

function runTasks(): void {
  tasks.forEach((task) => task());
}

// Listening for a signal turns off its default, which is to end the process. Where the program has no
// listener of its own, the default is restored after the clean-up.
function onSignal(signal: NodeJS.Signals): void {
  if (process.listenerCount(signal) > 1) return;
  runTasks();
  listen('off');
  process.kill(process.pid, signal);
}

function listen(method: 'prependListener' | 'off'): void {
  const emitter: NodeJS.EventEmitter = process;
  emitter[method]('exit', runTasks);
  for (const signal of SIGNALS) emitter[method](signal, onSignal);
}

/** Runs `task` when the process ends. */
export function atExit(task: () => void): void {
  if (!tasks.size) listen('prependListener');
  tasks.add(task);
}
