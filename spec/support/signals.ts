import { runningTest } from './hooks.js';

/** Skips the running test on Windows, which has no POSIX signals: there, each one just ends the process. */
export function needsPosixSignals() {
  if (process.platform === 'win32') runningTest().skip();
}
