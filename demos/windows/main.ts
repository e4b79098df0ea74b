// `npm start`: sensor readings through a NATS server into time windows. docs/command-line.md is its manual.
import { connect, NatsError, type NatsClient } from 'reactive-nats';
import type { AggregatedWindow } from 'reactive-nats/operators';
import { startServer, type TestServer } from 'reactive-nats/testing';
import { distinctUntilKeyChanged } from 'rxjs';
import { WebSocket } from 'ws';
import { parseArguments, type Options } from './arguments.js';
import { readRecording } from './csv/recording.js';
import type { Feed } from './feed.js';
import { HELP } from './help.js';
import { InputError } from './input-error.js';
import { plantFeed, serverFeed } from './live-feeds.js';
import { Notes } from './notes.js';
import { recordingFeed } from './recording-feed.js';
import { summarize } from './summarize.js';
import { createTable } from './table.js';

const notes = new Notes();
const stop = new AbortController();
let stoppedAt = Infinity;

function onSignal(): void {
  // npm passes a Ctrl-C on, so one key press arrives twice. Only a later one means "at once".
  if (Date.now() - stoppedAt > 1000) process.exit(130);
  stoppedAt = Math.min(stoppedAt, Date.now());
  stop.abort();
}

async function chooseFeed(options: Options): Promise<Feed> {
  if (options.csv) return recordingFeed(await readRecording(options.csv, options, notes, stop.signal), options, notes);
  return (options.server ? serverFeed : plantFeed)(options, notes);
}

async function run(options: Options): Promise<void> {
  const feed = await chooseFeed(options);
  const format = options.json ? (window: AggregatedWindow) => JSON.stringify(window) : createTable(feed.units);
  const print = (window: AggregatedWindow) => {
    notes.clearProgress();
    process.stdout.write(`${format(window)}\n`);
  };
  let server: TestServer | undefined;
  let nats: NatsClient | undefined;
  try {
    const servers = options.server ?? (server = await startServer()).url;
    nats = await connect({ servers, name: 'windows', webSocket: WebSocket, reconnect: !options.csv });
    nats.events$.subscribe((event) => event.type !== 'dial-failed' && notes.say(event.message));
    nats.status$
      .pipe(distinctUntilKeyChanged('state'))
      .subscribe(({ state }) => state === 'reconnecting' && notes.say('The server is gone. Dialling again.'));
    await summarize(nats, feed, { print, notes, stop: stop.signal });
  } finally {
    await nats?.close();
    await server?.stop();
  }
}

function exitCodeOf(error: unknown): number {
  if (error instanceof InputError || (error instanceof NatsError && error.code.startsWith('BAD_'))) return 2;
  return 1;
}

process.on('SIGINT', onSignal).on('SIGTERM', onSignal);
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  // A reader that has had enough, such as `head`, is no fault.
  if (error.code !== 'EPIPE') notes.say(`The windows cannot be written: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

try {
  const options = parseArguments(process.argv.slice(2));
  if (options.help) console.log(HELP);
  else await run(options);
} catch (error) {
  const interrupted = (error as Error).name === 'AbortError';
  notes.say(interrupted ? 'Stopped before the end of the recording.' : `Error: ${(error as Error).message}`);
  process.exitCode = interrupted ? 130 : exitCodeOf(error);
}
notes.sumUp();
