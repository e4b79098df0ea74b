// Takes the command line apart into a command and its flags, and prints help and the version.
import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { parseWindowsFlags, type Options } from './arguments.js';
import { BRIDGE_FLAGS, parseBridgeFlags, type BridgeCommandOptions } from './bridge/arguments.js';
import { HISTORY_FLAGS, LIST_VALUES, WINDOWS_FLAGS, type FlagTable } from './flags.js';
import { parseHistoryFlags, type HistoryOptions } from './history/arguments.js';
import { InputError } from './input-error.js';
import { Notes } from './notes.js';
import { parseRunFlags, RUN_FLAGS, type PlantOptions } from './plant/arguments.js';
import { writeOut } from './standard-output.js';
import { STATUS_FLAGS, type StatusOptions } from './status/arguments.js';

/** What the command line asks for. */
export type Task =
  | { command: 'windows'; options: Options }
  | { command: 'history'; options: HistoryOptions }
  | { command: 'run'; options: PlantOptions }
  | { command: 'status'; options: StatusOptions }
  | { command: 'bridge'; options: BridgeCommandOptions };

const WINDOWS_EXAMPLES = `
Examples:
  reactive-nats windows --csv recording.csv --utc
  reactive-nats windows --server URL --subjects 'devicehub.alias.>' --format litmus
  reactive-nats windows --server URL --stream PLANT --format litmus --store minutes

In a checkout, "npm start --" takes the same flags, and without an input it simulates a plant.`;

function optionOf(form: string, meaning: string, notes: Notes): Option {
  const option = new Option(form, meaning);
  if (!option.required) return option;
  const isList = LIST_VALUES.some((value) => form.endsWith(value));
  return option.argParser<string | string[] | undefined>((value, earlier) => {
    // The parser takes whatever follows for the value, also the next flag.
    if (value === '' || /^--[a-z]/.test(value)) throw new InputError(`${option.long} needs a value.`);
    // The values are not shown, since that of --server may hold a password.
    if (!isList && earlier !== undefined) notes.once(form, `${option.long} is given more than once. The last counts.`);
    return isList ? [...(earlier ?? []), value] : value;
  });
}

function addFlags(command: Command, table: FlagTable, notes: Notes): Command {
  for (const [heading, flags] of Object.entries(table)) {
    for (const [form, meaning] of Object.entries(flags))
      command.addOption(optionOf(form, meaning, notes).helpGroup(heading));
  }
  return command;
}

/** The task, or `undefined` if help or the version was asked for, and has been printed. Throws an `InputError`. */
export function parseCommandLine(args: string[], notes = new Notes()): Task | undefined {
  const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };
  const program = new Command('reactive-nats')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ writeOut, outputError() {} });
  let task: Task | undefined;

  addFlags(program.command('windows'), WINDOWS_FLAGS, notes)
    .description('Cuts sensor readings into time windows, and prints, publishes or stores the figures of each tag.')
    .addHelpText('after', WINDOWS_EXAMPLES)
    .action((flags) => {
      task = { command: 'windows', options: parseWindowsFlags(flags, notes) };
    });
  addFlags(program.command('history'), HISTORY_FLAGS, notes)
    .description('Prints the windows that "windows --store NAME" has stored, or writes them to a CSV file.')
    .argument('<name>', 'The name under which they are stored.')
    .action((name, flags) => {
      task = { command: 'history', options: parseHistoryFlags(name, flags) };
    });
  addFlags(program.command('run'), RUN_FLAGS, notes)
    .description('Runs the jobs of a plant file: windows, roll-ups, runs and alarms.')
    .argument('<file>', 'Such as plant.config.mjs.')
    .action((file, flags) => {
      task = { command: 'run', options: parseRunFlags(file, flags) };
    });
  addFlags(program.command('status'), STATUS_FLAGS, notes)
    .description('Lists the stored jobs, with their workers and how far they have come.')
    .action((options) => {
      task = { command: 'status', options };
    });
  addFlags(program.command('bridge'), BRIDGE_FLAGS, notes)
    .description('Copies NATS Streaming channels into JetStream, each message once and in order, and follows them.')
    .argument('<channels...>', 'Each is CHANNEL, or CHANNEL=SUBJECT.')
    .action((channels, flags) => {
      task = { command: 'bridge', options: parseBridgeFlags(channels, flags) };
    });

  try {
    program.parse(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.code === 'commander.help' && error.exitCode)
      throw new InputError('Name a command: windows, history, run, status or bridge.');
    const fault = error.message.replace(/^error: |\.$/g, '').replace('\n(Did', ' (Did');
    if (error.exitCode) throw new InputError(`${fault}. --help lists the flags.`);
  }
  return task;
}
