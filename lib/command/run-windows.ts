// The command `windows`: chooses the input and the server.
import { basename, resolve } from 'node:path';
import type { Options } from './arguments.js';
import { clientOptions, withClient } from './connection.js';
import { readRecording } from './csv/recording.js';
import { toAll, type Destination } from './destination.js';
import type { Feed } from './feed.js';
import { InputError } from './input-error.js';
import { serverFeed } from './live/watch.js';
import { Output } from './output.js';
import { pageFile } from './page/page-file.js';
import { playDirectly, recordingFeed } from './playback.js';
import type { Demo, Run } from './run.js';
import { runStream } from './stored/run-stream.js';
import { summarize } from './summarize.js';

/** Runs a feed on the server that `flags` or `variables` name. */
async function runFeed(
  feed: Feed,
  flags: Options,
  variables: NodeJS.ProcessEnv,
  run: Run,
  to?: Destination,
): Promise<void> {
  const { notes, stop, folder } = run;
  const output = to ?? new Output({ ...flags, publish: feed.publish }, notes, feed.units);
  const options = { ...clientOptions(flags, variables, folder), name: 'windows', reconnect: !flags.csv };
  await withClient(options, notes, (nats) =>
    summarize(nats, feed, { output, notes, publishesCorrections: !!flags.revise, stop }),
  );
  await output.finish();
}

/** Simulated readings must never reach a real server only because a variable names one. */
async function runDemoFeed(feed: Feed, options: Options, demo: Demo, run: Run, to?: Destination): Promise<void> {
  if (options.server) return runFeed(feed, options, {}, run, to);
  if (options.creds || options.tlsca || options.tlscert || options.tlskey || options.tlsfirst) {
    throw new InputError('--creds and the flags for TLS need --server.');
  }
  const server = await demo.startServer();
  try {
    await runFeed(feed, { ...options, server: server.url }, {}, run, to);
  } finally {
    await server.stop();
  }
}

async function runRecording(file: string, options: Options, run: Run): Promise<void> {
  const { notes, stop, demo, folder } = run;
  const { html, json, publish, zone } = options;
  if (html && resolve(folder, html) === resolve(folder, file))
    throw new InputError('--html would replace the recording.');
  const recording = await readRecording(resolve(folder, file), options, notes, stop);
  const labels = { title: basename(file), zone, units: recording.units };
  const output = toAll([
    ...(!html || json ? [new Output(options, notes)] : []),
    ...(html ? [pageFile(html, labels, 'A longer --window gives fewer.', run)] : []),
  ]);
  if (options.server || publish) {
    const feed = recordingFeed(recording, options, notes);
    return demo ? runDemoFeed(feed, options, demo, run, output) : runFeed(feed, options, process.env, run, output);
  }
  await playDirectly(recording, options, { notes, output, stop });
  await output.finish();
}

export async function runWindows(options: Options, run: Run): Promise<void> {
  const { notes, demo } = run;
  if (options.csv) return runRecording(options.csv, options, run);
  if (options.stream) return runStream(options.stream, options, run);

  const watches = options.subjects && (options.server || process.env.NATS_URL || !demo);
  if (watches) return runFeed(serverFeed(options, notes), options, process.env, run);
  if (demo) return runDemoFeed(demo.feed(options, notes), options, demo, run);
  throw new InputError(
    "Name the readings: --subjects 'devicehub.alias.>' watches a server, --stream NAME reads a stream, and " +
      '--csv FILE reads a recording. --help lists the flags.',
  );
}
