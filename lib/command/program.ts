// The program: flags in, windows out, and an exit code. docs/command-line.md is its manual.
import { runBridge } from './bridge/run-bridge.js';
import { parseCommandLine } from './command-line.js';
import { reportFailure } from './failure.js';
import { runHistory } from './history/run-history.js';
import { Notes } from './notes.js';
import { runPlant } from './plant/run-plant.js';
import type { Surroundings } from './run.js';
import { runWindows } from './run-windows.js';
import { runStatus } from './status/run-status.js';
import { stopSignal } from './stopping.js';

/** Runs the program, and resolves with its exit code. `args` begin with the command. */
export async function runProgram(args: string[], surroundings: Surroundings): Promise<number> {
  const notes = new Notes();
  const run = { ...surroundings, notes, stop: stopSignal() };

  try {
    const task = parseCommandLine(args, notes);
    if (task?.command === 'windows') await runWindows(task.options, run);
    if (task?.command === 'history') await runHistory(task.options, run);
    if (task?.command === 'run') await runPlant(task.options, run);
    if (task?.command === 'status') await runStatus(task.options, run);
    if (task?.command === 'bridge') await runBridge(task.options, run);
    return 0;
  } catch (error) {
    return reportFailure(error as Error, notes);
  } finally {
    notes.sumUp();
  }
}
