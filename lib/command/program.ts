// The program: flags in, windows out, and an exit code. docs/command-line.md is its manual.
import { resolve } from 'node:path';
import { distinctUntilKeyChanged } from 'rxjs';
import { WebSocket } from 'ws';
import { connect, NatsError, type NatsClient } from '../node.js';
import { parseArguments, type Options } from './arguments.js';
import { readRecording } from './csv/recording.js';
import type { Feed } from './feed.js';
import { HELP } from './help.js';
import { InputError } from './input-error.js';
import { serverFeed } from './live/watch.js';
import { Notes } from './notes.js';
import { Output } from './output.js';
import { playDirectly, recordingFeed } from './playback.js';
import { summarize } from './summarize.js';

/** What the program is given by whoever starts it. */
export interface Surroundings {
  /** The folder that the names of files start from. */
  readonly folder: string;
  /** The feed if neither a server nor a file is named. */
  defaultFeed(options: Options, notes: Notes): Feed;
  /** Starts a server for a feed that needs one, if none is named. */
  startServer(): Promise<{ url: string; stop(): Promise<void> }>;
}

interface Run extends Surroundings {
  readonly notes: Notes;
  readonly stop: AbortSignal;
}

/** Aborts at the first SIGINT or SIGTERM. A later one ends the process. */
function stopSignal(): AbortSignal {
  const stop = new AbortController();
  let stoppedAt = Infinity;

  function onSignal(): void {
    // npm passes a Ctrl-C on, so one key press arrives twice. Only a later one means "at once".
    if (Date.now() - stoppedAt > 1000) process.exit(130);
    stoppedAt = Math.min(stoppedAt, Date.now());
    stop.abort();
  }

  process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
  return stop.signal;
}

async function runFeed(feed: Feed, options: Options, { notes, stop, startServer }: Run): Promise<void> {
  const output = new Output(options, notes, feed.units);
  const server = options.server ? undefined : await startServer();
  let nats: NatsClient | undefined;
  try {
    const servers = options.server ?? server!.url;
    nats = await connect({ servers, name: 'windows', webSocket: WebSocket, reconnect: !options.csv });
    nats.events$.subscribe((event) => event.type !== 'dial-failed' && notes.say(event.message));
    nats.status$
      .pipe(distinctUntilKeyChanged('state'))
      .subscribe(({ state }) => state === 'reconnecting' && notes.say('The server is gone. Dialling again.'));
    await summarize(nats, feed, { output, publishesCorrections: !!options.revise, stop });
    output.sumUp(feed.publish);
  } finally {
    await nats?.close();
    await server?.stop();
  }
}

async function runWindows(options: Options, run: Run): Promise<void> {
  const { notes, stop } = run;
  if (!options.csv) return runFeed((options.server ? serverFeed : run.defaultFeed)(options, notes), options, run);

  const recording = await readRecording(resolve(run.folder, options.csv), options, notes, stop);
  if (options.server || options.publish) return runFeed(recordingFeed(recording, options, notes), options, run);
  const output = new Output(options, notes);
  await playDirectly(recording, options, { notes, output, stop });
  output.sumUp();
}

function reportFailure(error: unknown, notes: Notes): number {
  if ((error as Error).name === 'AbortError') {
    notes.say('Stopped before the end of the recording.');
    return 130;
  }
  notes.say(`Error: ${(error as Error).message}`);
  const code = error instanceof NatsError ? error.code : '';
  if (code === 'LIMIT' && (error as Error).message.includes('maxSamples')) {
    notes.say('Corrections and percentiles hold readings. A shorter --revise or --window holds fewer.');
  }
  return error instanceof InputError || code.startsWith('BAD_') ? 2 : 1;
}

/** Runs the program, and resolves with its exit code. */
export async function runProgram(args: string[], surroundings: Surroundings): Promise<number> {
  const notes = new Notes();
  const stop = stopSignal();
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has had enough, such as `head`, is no fault.
    if (error.code !== 'EPIPE') notes.say(`The windows cannot be written: ${error.message}`);
    process.exit(error.code === 'EPIPE' ? 0 : 1);
  });

  try {
    const options = parseArguments(args);
    if (options.help) console.log(HELP);
    else await runWindows(options, { ...surroundings, notes, stop });
    return 0;
  } catch (error) {
    return reportFailure(error, notes);
  } finally {
    notes.sumUp();
  }
}
