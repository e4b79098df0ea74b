// The program: flags in, windows out, and an exit code. docs/command-line.md is its manual.
import { NatsError } from '../node.js';
import { parseCommandLine } from './command-line.js';
import { runHistory } from './history/run-history.js';
import { InputError } from './input-error.js';
import { Notes } from './notes.js';
import type { Surroundings } from './run.js';
import { runWindows } from './run-windows.js';
import { stopSignal } from './stopping.js';

/** The library's errors name its options. These are the flags that go with them. */
const ADVICE: [code: string, words: string, advice: string][] = [
  ['LIMIT', 'maxSamples', 'Corrections and percentiles hold readings. A shorter --revise or --window holds fewer.'],
  ['BAD_RESUME', '', 'A job goes on only with the flags that it began with. Give --store a new name for other ones.'],
  ['EVENTS_MISSED', '', '--accept-trimmed goes on without those readings.'],
  ['TLS', '', 'The flags for TLS are --tlsca, --tlscert, --tlskey and --tlsfirst.'],
];

function reportFailure(error: Error, notes: Notes): number {
  if (error.name === 'AbortError') {
    notes.say('Stopped before the end.');
    return 130;
  }
  notes.say(`Error: ${error.message}`);
  const code = error instanceof NatsError ? error.code : '';
  for (const [fitsCode, words, advice] of ADVICE) {
    if (code === fitsCode && error.message.includes(words)) notes.say(advice);
  }
  return error instanceof InputError || code.startsWith('BAD_') ? 2 : 1;
}

/** Runs the program, and resolves with its exit code. `args` begin with the command. */
export async function runProgram(args: string[], surroundings: Surroundings): Promise<number> {
  const notes = new Notes();
  const run = { ...surroundings, notes, stop: stopSignal() };
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has had enough, such as `head`, is no fault.
    if (error.code !== 'EPIPE') notes.say(`The windows cannot be written: ${error.message}`);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });

  try {
    const task = parseCommandLine(args);
    if (task?.command === 'windows') await runWindows(task.options, run);
    if (task?.command === 'history') await runHistory(task.options, run);
    return 0;
  } catch (error) {
    return reportFailure(error as Error, notes);
  } finally {
    notes.sumUp();
  }
}
